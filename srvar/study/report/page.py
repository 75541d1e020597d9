"""Assemble the report: one HTML file with no script and no outside reference."""

import base64
import io
import platform
from collections.abc import Iterator
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml
from PIL import Image

from srvar.study import outputs
from srvar.study.report import FIGURE_PARTS, TABLE_LIST, figure_list, findings, warnings
from srvar.study.report.results import Results
from srvar.study.report.stale import remove_stale
from srvar.study.report.tables import exogenous, page_only
from srvar.study.report.tables.build import PRINTED
from srvar.study.schema.study import Study

PACKAGES = ("srvar", "numpy", "scipy", "numba", "pandas", "matplotlib", "snakemake")


def run(study: Study, out: Path) -> None:
    """Write the report from the stored tables and figures."""
    results = Results(study, out)
    lists = [outputs.read_table(out / figure_list(part)) for part in FIGURE_PARTS]
    listed = outputs.join(lists, list(lists[0])).sort_values("position")
    figures: dict[str, list[dict[str, Any]]] = {}
    for row in listed.to_dict("records"):
        image = _embedded(out / outputs.FIGURES / f"{row['name']}.png")
        figures.setdefault(row["group"], []).append({**row, **image})
    printed = {
        name: lay_out(results, table)
        for name, lay_out in PRINTED.items()
        if name != "accuracy" and (table := results.table(name)) is not None
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html.j2").render(
        study=study,
        title=study.report.title or study.name,
        facts=list(_facts(results)),
        findings=findings.findings(results),
        most_findings=findings.MOST_FINDINGS,
        warnings=warnings.warnings(results),
        sampler_notes=warnings.sampler_notes(results),
        figures=figures,
        printed=printed,
        forecasts=page_only.forecasts(results),
        exogenous=exogenous.assumptions(results),
        foresight=exogenous.foresight(results),
        accuracy=page_only.accuracy(results),
        coverage=page_only.coverage(results),
        imputed=page_only.imputed(results),
        variables=page_only.variables(results),
        models=page_only.models(results),
        sources=results.panel("sources").to_dict("records"),
        settings=_settings(study),
        versions=_versions(results),
        next_id=count().__next__,
    )
    files = [
        f"{outputs.FIGURES}/{name}.{kind}" for name in listed["name"] for kind in ("png", "pdf")
    ]
    remove_stale(out, [*files, *outputs.read_table(out / TABLE_LIST)["file"]])
    outputs.write_text(out / outputs.REPORT, page)


def _embedded(path: Path) -> dict[str, Any]:
    """A figure as a data address. A palette of 256 colours cuts it to a third of the size."""
    buffer = io.BytesIO()
    with Image.open(path) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(buffer, "PNG")
        width = round(image.width * 0.78)
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return {"address": f"data:image/png;base64,{encoded}", "width": width}


def _facts(results: Results) -> Iterator[str]:
    study, dates = results.study, results.data.index

    def counted(number: int, noun: str) -> str:
        return f"{number} {noun}{'s' * (number != 1)}"

    pools = f" and {counted(len(study.pools), 'pool')}" if study.pools else ""
    yield counted(len(study.models), "model") + pools
    if study.rivals:
        yield counted(len(study.rivals), "rival")
    yield f"{counted(len(study.variables), 'variable')}, {dates[0]} to {dates[-1]}"
    if study.evaluation and len(results.scores):
        origins, window = results.scores["origin"], study.evaluation.window
        yield f"{counted(origins.nunique(), 'origin')}, {origins.min()} to {origins.max()}"
        yield "expanding window" if window == "expanding" else f"window of {results.ahead(window)}"
        yield "real-time vintages" if study.data.real_time else "pseudo-out-of-sample"
        first = study.evaluation.actuals == "first_release"
        yield f"scored against {'first releases' if first else 'the latest data'}"
    else:
        yield "no backtest"


def _settings(study: Study) -> str:
    """The study as YAML, with files' names in place of the author's folders."""

    def shortened(value: Any) -> Any:
        if isinstance(value, list):
            return [shortened(item) for item in value]
        if isinstance(value, dict):
            return {
                key: Path(item).name if key == "path" and isinstance(item, str) else shortened(item)
                for key, item in value.items()
            }
        return value

    settings = shortened(study.model_dump(mode="json", exclude_defaults=True))
    for name, model in study.models.items():
        if model.blocks:
            settings["models"][name]["blocks"] = list(map(str, model.blocks))
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _versions(results: Results) -> str:
    installed = {"Python": platform.python_version()}
    installed |= {name: metadata.version(name) for name in PACKAGES}
    fitted = pd.unique(results.fits("costs")["version"])
    listed = ", ".join(f"{name} {version}" for name, version in installed.items())
    return f"{listed}. Fitted with srvar {', '.join(fitted)}, seed {results.study.seed}."
