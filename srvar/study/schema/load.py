"""From a study's name or path to a validated `Study`, with one sentence for what is wrong."""

import difflib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from srvar.errors import SrvarError
from srvar.study.config import Study
from srvar.study.data import DataConfig

_PACKAGE = Path(__file__).resolve().parents[1]
# The Snakefile, workflow/ and config/ are inside the package in a wheel, beside it in a checkout.
HOME = _PACKAGE / "shipped" if (_PACKAGE / "shipped" / "Snakefile").exists() else _PACKAGE.parent

MAX_BYTES = 1_000_000


class _Loader(yaml.SafeLoader):
    """Keys are text as written (a variable may be called NO), and none may be repeated."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and not key.tag.endswith(":merge"):
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} appears twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return node


def shipped_studies() -> list[str]:
    """The names of the studies that come with the package."""
    return sorted(path.stem for path in (HOME / "config").glob("*.yaml"))


def find_study(study: str | Path, folder: Path = Path()) -> Path:
    """The file of a study given by its path, relative to `folder`, or by a shipped name."""
    path = folder / Path(study).expanduser()
    if path.is_file():
        return path.resolve()
    if str(study) in shipped_studies():
        return HOME / "config" / f"{study}.yaml"
    if (path / "study.yaml").is_file():
        return (path / "study.yaml").resolve()
    raise SrvarError(
        f"{study} is neither a study file nor a shipped study ({', '.join(shipped_studies())})."
    )


def parse_yaml(text: str | bytes, source: object) -> Any:
    """Parse YAML, naming `source` and the line in any error."""
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise SrvarError(f"{source}{line} is not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise SrvarError(f"{source} is not valid YAML: {str(error).splitlines()[0]}.") from None


def read_keys(path: Path) -> dict[str, Any]:
    """The keys of a YAML file, as written."""
    if path.stat().st_size > MAX_BYTES:
        raise SrvarError(f"{path} is too large for a study file (the limit is 1 MB).")
    keys = parse_yaml(path.read_bytes(), path)
    if not isinstance(keys, dict):
        raise SrvarError(f"{path} is not a study, which is YAML with data, variables and models.")
    return keys


def load_study(study: str | Path, settings: Mapping[str, Any] | None = None) -> Study:
    """Read and validate a study. Paths in the result are absolute.

    Parameters
    ----------
    study
        A YAML file, ours or srvar-toolkit's, or the name of a shipped study.
    settings
        Values that replace the file's, by dotted key, such as ``{"sampler.chains": 2}``.
    """
    path = find_study(study)
    keys = _with_ancestors(path, ())
    for dotted, value in (settings or {}).items():
        keys = _replaced(keys, dotted.split("."), value)
    loaded = validate(keys, path)
    return loaded.model_copy(update={"data": loaded.data.resolved(Path.cwd())})


def validate(keys: dict[str, Any], source: object) -> Study:
    """Check a study's keys against the schema."""
    try:
        return Study.model_validate(keys)
    except ValidationError as error:
        raise SrvarError(f"In {source}, {_explain(error, keys)}.") from None


def _with_ancestors(path: Path, descendants: tuple[Path, ...]) -> dict[str, Any]:
    """A file's keys over those of the study that it extends; each replaces a whole section."""
    if path in descendants:
        raise SrvarError(f"{path} extends itself.")
    keys = read_keys(path)
    if "model" in keys and "models" not in keys and "variables" not in keys:
        from srvar.study.toolkit import translate

        keys = translate(keys, path)
    keys = {"name": path.stem, **keys}
    if "data" in keys:
        try:
            data = DataConfig.model_validate(keys["data"]).resolved(path.parent)
        except ValidationError as error:
            raise SrvarError(f"In {path}, {_explain(error, keys, ('data',))}.") from None
        keys["data"] = data.model_dump(exclude_unset=True)
    if "extends" not in keys:
        return keys
    parent = find_study(str(keys.pop("extends")), path.parent)
    return {**_with_ancestors(parent, (*descendants, path)), **keys}


def _replaced(section: Any, keys: list[str], value: Any) -> Any:
    """A copy with one value replaced; copies keep YAML aliases of a section as they were."""
    if not keys:
        return value
    section = section if isinstance(section, dict) else {}
    return {**section, keys[0]: _replaced(section.get(keys[0]), keys[1:], value)}


def _explain(error: ValidationError, keys: dict[str, Any], prefix: tuple[str, ...] = ()) -> str:
    """The most telling of pydantic's findings, in words."""
    # A misspelt key also makes the right one "missing", so unknown keys come first. Of a union's
    # failed branches, the deepest is the one that the user meant.
    findings = [(_written(keys, (*prefix, *item["loc"])), item) for item in error.errors()]
    place, finding = min(
        findings, key=lambda pair: (pair[1]["type"] != "extra_forbidden", -len(pair[0]))
    )
    where = ".".join(place)
    if finding["type"] == "extra_forbidden":
        known = set(re.findall(r"'(\w+)': \{", str(Study.model_json_schema()))) - {place[-1]}
        close = difflib.get_close_matches(place[-1], sorted(filter(str.islower, known)), 1, 0.75)
        return f"{where} is an unknown key" + (f" (did you mean {close[0]!r}?)" if close else "")
    if finding["type"] == "missing":
        return f"{'.'.join([*place, str(finding['loc'][-1])])} is missing"
    if finding["type"] == "value_error":
        cause = str(finding["ctx"]["error"]).rstrip(".")
        return f"{where}: {cause}" if where else cause
    if finding["type"] == "union_tag_invalid":
        context = finding["ctx"]
        return f"{where} should be one of {context['expected_tags']}, not {context['tag']!r}"
    wanted = [
        re.sub(r"^\w+ should | or instance of \w+| after validation.*", "", item["msg"])
        for other, item in findings
        if other == place
    ]
    # An API key put in the wrong place must not be repeated.
    found = "" if "fred" in place else f", not {finding['input']!r:.60}"
    return f"{where} should {' or '.join(dict.fromkeys(wanted))}{found}"


def _written(keys: Any, location: tuple[Any, ...]) -> list[str]:
    """The parts of an error's location that the user wrote, without the names of union branches."""
    place = []
    for part in location:
        in_list = isinstance(keys, list | tuple) and isinstance(part, int) and part < len(keys)
        if in_list or (isinstance(keys, dict) and part in keys):
            keys = keys[part]
            place.append(str(part))
    return place
