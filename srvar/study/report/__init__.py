"""Tables, figures and the page, in that order. A step writes last the files that are named here."""

TABLE_LIST = "tables/.contents.parquet"
TABLE_FILES = ("tables/accuracy.csv", "tables/shadow_rates.csv", TABLE_LIST)
FIGURE_PARTS = (0, 1)  # each an even share of the figures, and a job of its own


def figure_list(part: int | str) -> str:
    """The file, relative to the results folder, that lists one part's figures."""
    return f"figures/.contents-{part}.parquet"
