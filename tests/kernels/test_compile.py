"""Numba's cache on a cluster: several kinds of processor, and no folder to write in."""

import importlib.util
import sys
import tempfile

import numba
import pytest
from numba.core.codegen import JITCPUCodegen

from srvar.kernels import compile


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a module with one kernel afresh, as a new process does."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    path = tmp_path / "toy.py"
    path.write_text("def double(x):\n    return 2 * x\n")

    def kernel():
        spec = importlib.util.spec_from_file_location("toy", path)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        monkeypatch.setitem(sys.modules, "toy", module)
        return compile.kernel(module.double)

    return kernel


def test_each_kind_of_processor_has_cache_files_of_its_own(load, tmp_path, monkeypatch):
    for name, features in [("old", "+avx2"), ("new", "+avx2"), ("new", "+avx512f")] * 2:
        processor = ("x86_64", name, features)
        monkeypatch.setattr(JITCPUCodegen, "magic_tuple", lambda _, kind=processor: kind)
        assert load()(2) == 4
    # With one index for all, two nodes that save at once give their code the same file name.
    assert len(list(tmp_path.rglob("*.nbi"))) == 3


def test_without_a_writable_folder_kernels_are_compiled_in_memory(load, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    assert compile.can_cache()
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # Numba's trial of each folder
    assert not compile.can_cache()
    assert load()(2) == 4 and not list(tmp_path.rglob("*.nbi"))
