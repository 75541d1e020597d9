"""Draw a study's figures and save each as PNG and PDF."""

from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from srvar.study import outputs
from srvar.study.report import FIGURE_PARTS, figure_list
from srvar.study.report.figures import accuracy, estimates, forecasts, shocks
from srvar.study.report.results import Results
from srvar.study.schema.study import Study

DPI = 150
COLUMNS = ["position", "name", "group", "tab", "title", "caption"]
# Journals ask for TrueType rather than Type 3 fonts.
SETTINGS = {"pdf.fonttype": 42}


def run(study: Study, out: Path, part: int) -> None:
    """Draw every len(FIGURE_PARTS)-th figure, from number `part` on."""
    results = Results(study, out)
    modules = (forecasts, shocks, estimates, accuracy)
    sheets = [sheet for module in modules for sheet in module.sheets(results)]
    rows = []
    # The same figures whatever the user's matplotlibrc says.
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(SETTINGS)  # type: ignore[arg-type]
        for position, sheet in list(enumerate(sheets))[int(part) :: len(FIGURE_PARTS)]:
            _save(sheet.make(), out / outputs.FIGURES, sheet.name)
            rows.append((position, sheet.name, sheet.group, sheet.tab, sheet.title, sheet.caption))
    outputs.write_table(out / figure_list(part), pd.DataFrame(rows, columns=COLUMNS))


def _save(figure: Figure, folder: Path, name: str) -> None:
    with outputs.atomic(folder / f"{name}.png") as path:
        figure.savefig(path, dpi=DPI)
    figure.set_layout_engine("none")  # the layout just found serves again, and costs most of a save
    with outputs.atomic(folder / f"{name}.pdf") as path:
        figure.savefig(path, metadata={"CreationDate": None})
