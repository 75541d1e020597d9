"""What a release offered is still there, with the same positions and defaults."""

import json
import subprocess
import sys

from released.surface import PINNED, surface


def test_every_released_name_argument_flag_and_key_is_kept():
    pinned, found = json.loads(PINNED.read_text()), surface()
    assert {key: found.get(key) for key in pinned} == pinned


def test_no_argument_or_key_has_become_required():
    pinned = json.loads(PINNED.read_text())
    owners = {key.rpartition("(")[0] or key.rpartition(".")[0] for key in pinned}
    required = [key for key, value in surface().items() if "required" in value]
    added = [key for key in required if key not in pinned]
    assert not [
        key for key in added if (key.rpartition("(")[0] or key.rpartition(".")[0]) in owners
    ]


def test_modules_are_attributes_of_the_package():
    code = (
        "import srvar; srvar.api.fit, srvar.spec.PriorSpec, srvar.elb, srvar.sv, srvar.data.Table"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
