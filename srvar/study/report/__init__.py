"""The steps after fitting. Each takes the study and its results folder.

================ ============================== ===========================================
step             needs                          writes, last of all
================ ============================== ===========================================
``score``        the plan, the panel, every fit ``store.SCORES`` (empty without a backtest)
``tabulate``     the scores                     ``TABLE_FILES``
``draw_figures`` the tables                     ``figure_list(part)``, one job per part
``write_report`` every part's figures           ``store.REPORT``
================ ============================== ===========================================

Importing this package is cheap: each step imports what it needs.
"""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from srvar.study.config import Study

__all__ = [
    "FIGURE_PARTS",
    "TABLE_FILES",
    "draw_figures",
    "figure_list",
    "score",
    "tabulate",
    "write_report",
]

TABLE_LIST = "tables/.contents.parquet"
TABLE_FILES = ("tables/accuracy.csv", "tables/shadow_rates.csv", TABLE_LIST)
FIGURE_PARTS = (0, 1)


def figure_list(part: int | str) -> str:
    """The file, relative to the results folder, that lists one part's figures."""
    return f"figures/.contents-{part}.parquet"


def score(study: "Study", out: Path) -> None:
    """Form the pools and score every forecast that has an outcome."""
    from srvar.study.reporting import scoring

    scoring.run(study, out)


def tabulate(study: "Study", out: Path) -> None:
    """Write the tables as CSV, Parquet and LaTeX."""
    from srvar.study.reporting import tables

    tables.run(study, out)


def draw_figures(study: "Study", out: Path, part: int) -> None:
    """Draw one of `FIGURE_PARTS`, an even share of the figures, as PNG and PDF."""
    from srvar.study.reporting import figures

    figures.run(study, out, part)


def write_report(study: "Study", out: Path) -> None:
    """Write the self-contained report, and remove tables and figures of earlier runs."""
    from srvar.study.reporting import report

    report.run(study, out)
