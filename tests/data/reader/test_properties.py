"""However a table is written, it is read as it was meant or refused: never misread."""

import csv
import io

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from srvar.data import read_table
from srvar.errors import SrvarError

quick = settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

SPELLINGS = [
    *(("Q", s) for s in ("%YQ%q", "%Y-Q%q", "%Y:Q%q", "Q%q %Y", "%qQ%y", "%Y T%q", "%Y:%q")),
    *(("M", s) for s in ("%Y-%m", "%YM%m", "%Y%m", "%b-%y", "%B %Y", "%Y %b", "%m/%Y", "%Y.%m")),
    *(
        (frequency, spelling)
        for frequency in "DMQY"
        for spelling in ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d", "%d/%m/%y")
    ),
    ("Y", "%Y"),
]
NUMBERS = {
    "plain": "{:.2f}".format,
    "exponent": "{:.9e}".format,
    "grouped": "{:,.2f}".format,
    "comma": lambda x: f"{x:.2f}".replace(".", ","),
    "german": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    "french": lambda x: f"{x:,.2f}".translate(str.maketrans(",.-", "\u202f,\u2212")),
}


@st.composite
def tables(draw, lengths):
    """Return a frame, and the bytes of one way to write it."""

    def pick(*options):
        return draw(st.sampled_from(options))

    frequency, spelling = pick(*SPELLINGS)
    start = pd.Period(draw(st.dates(pd.Timestamp("1950").date(), pd.Timestamp("1990").date())), "D")
    index = pd.period_range(start.asfreq(frequency), periods=draw(lengths), name="date")
    names = ["GDP", "Taux d'intérêt", "S&P 500, close"][: pick(1, 2, 3)]
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    values = rng.normal(0, pick(1, 30, 1e4), (len(index), len(names))).round(2)
    values[1:-1][rng.random(values[1:-1].shape) < 0.1] = np.nan
    number, mark = NUMBERS[pick(*NUMBERS)], pick("", ".", "NA", "#N/A", ":", "..", "-")
    dates = index.asfreq("D", pick("start", "end")).strftime(spelling)
    pad = pick("", " ")
    rows = [
        [date, *(mark if np.isnan(x) else pad + number(x) for x in row)]
        for date, row in zip(dates, values, strict=True)
    ][:: pick(1, -1)]
    rows.insert(draw(st.integers(0, len(rows))), pick([], [""] * (len(names) + 1)))
    above = pick([], [["Quarterly data, 1950 to 2020"], []], [["Updated", "2024-03-01"], []])
    below = pick([], [[], ["Source: national accounts, 2024."]], [["1) provisional"]])
    header = [pick("date", "DATE ", "Period", ""), *(name + pad for name in names)]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(*",;\t|"),
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows([*above, header, *rows, *below])
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-32")
    return pd.DataFrame(values, index, names), text.getvalue().encode(encoding)


def read(tmp_path, content):
    (tmp_path / "data.csv").write_bytes(content)
    return read_table(tmp_path / "data.csv").frame


@quick
@given(tables(st.integers(14, 40)))
def test_a_table_of_some_length_is_read_as_it_was_meant(tmp_path, table):
    frame, content = table
    pd.testing.assert_frame_equal(read(tmp_path, content), frame, rtol=1e-12)


@quick
@given(tables(st.integers(3, 13)))
def test_a_short_table_is_read_as_it_was_meant_or_called_ambiguous(tmp_path, table):
    frame, content = table
    try:
        result = read(tmp_path, content)
    except SrvarError as error:
        assert "can mean" in str(error)
    else:
        pd.testing.assert_frame_equal(result, frame, rtol=1e-12)


CELLS = st.sampled_from(
    [
        *("", "", "1", "2.5", "3,5", "2020", "2021", "2020Q1", "2020Q2", "Q3", "Jan", "2020-01-31"),
        *("date", "year", "month", "day", "x", "value", "series", "tcode", "realtime_start", '"'),
    ]
)


@settings(quick, max_examples=400)
@given(st.lists(st.lists(CELLS, max_size=5), max_size=7))
def test_any_grid_gives_a_regular_table_or_one_sentence(tmp_path, rows):
    try:
        frame = read(tmp_path, "\n".join(map(";".join, rows)).encode())
    except SrvarError as error:
        assert "data.csv" in str(error) and "\n" not in str(error)
    else:
        assert frame.index.is_monotonic_increasing and frame.index.is_unique
        assert frame.notna().any(axis=None)
