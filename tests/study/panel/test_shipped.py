"""The shipped studies' data, against plain pandas reads and the authors' own files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from srvar.study.panel.build import build_tables
from srvar.study.panel.sources import downloads
from srvar.study.panel.views import actuals, anchors_at, data_at, origins
from srvar.study.schema.load import HOME, load_study

pytestmark = pytest.mark.usefixtures("isolated")


def tables_of(name, mirror=None):
    study = load_study(name)
    for item in downloads(study.data, study.variables):
        if not (mirror / item.file_name).is_file():
            pytest.skip(f"SRVAR_DATA_MIRROR lacks {item.file_name}")
    return build_tables(study.data, study.variables)


def test_us():
    frame = data_at(tables_of("us")["panel"])
    raw = pd.read_csv(HOME / "data" / "fred_qd.csv", skiprows=[1])
    assert frame.index.equals(pd.period_range("1959Q2", "2026Q2", freq="Q"))
    assert frame.notna().all(axis=None)
    assert_allclose(frame["GDPC1"], 400 * np.diff(np.log(raw["GDPC1"])))
    assert_allclose(frame["FEDFUNDS"], raw["FEDFUNDS"][1:])


def test_the_simulated_rate_is_its_censored_shadow_rate():
    tables = tables_of("shaw2025")
    truth = tables["comparisons"]["value"]
    assert_allclose(data_at(tables["panel"])["rate"], truth.clip(lower=0))
    assert truth.iloc[-1] < 0 < truth.iloc[0]


def test_carriero_data_equal_the_authors(mirror):
    tables = tables_of("carriero2025", mirror)
    frame = data_at(tables["panel"]).rename(columns={"S&P 500": "SP500"})
    theirs = pd.read_csv(mirror / "fredsxMD20-2022-09.csv", skiprows=[1, 2], index_col="dates")
    months = pd.to_datetime(theirs.index - 719529, unit="D").to_period("M")  # MATLAB's day numbers
    assert frame.index.equals(months) and list(frame) == list(theirs)
    assert_allclose(frame, theirs, rtol=0, atol=1e-10)
    published = pd.read_csv(mirror / "CCMMshadowrates.csv").to_numpy()
    bands = tables["comparisons"].set_index("model")[["value", "lower", "upper"]]
    assert_allclose(bands.loc["nonstructural_ex_yields"], published[:, 1:4].astype(float))
    assert_allclose(bands.loc["general_ex_yields"], published[:, 4:7].astype(float))
    assert_allclose(bands.loc["restricted"], published[:, 7:10].astype(float))


def test_grammatikopoulos_origins_see_their_vintage_and_survey(mirror):
    tables = tables_of("grammatikopoulos2025", mirror)
    panel, first = tables["panel"], actuals(tables["panel"], "first_release")
    assert origins(panel).equals(pd.period_range("2005Q1", "2022Q3", freq="Q"))

    def sheet(name, title):
        return pd.read_excel(mirror / f"{name}.xlsx", title, engine="calamine")

    def survey(name, title, column, origin):
        table = sheet(name, title).set_index(["YEAR", "QUARTER"])
        return float(table.loc[(int(origin[:4]), int(origin[-1])), column])

    for origin, years, title in (
        ("2009Q4", "2007_2010", "2010m1"),
        ("2019Q3", "2019_2022", "2019m10"),
    ):
        raw, seen = sheet(f"vintages_{years}", title), data_at(panel, origin)
        assert_allclose(seen["GDP"], 100 * np.diff(np.log(raw["GDP"]))[1:])
        assert_allclose(seen["M2SL"], 100 * np.diff(np.log(raw["M2SL"]), 2))
        assert_allclose(seen["FEDFUNDS"], raw["FEDFUNDS"][2:])
        assert_allclose(first.loc[origin], seen.iloc[-1])
        growth = 100 * ((1 + survey("meanGrowth", "RGDP", "drgdp6", origin) / 100) ** 0.25 - 1)
        bond, spread = ("TBOND", 2) if origin < "2010" else ("BAABOND", 0)
        expected = [growth, survey("meanLevel", bond, f"{bond}6", origin) + spread]
        assert_allclose(anchors_at(tables["anchors"], origin, ["GDP", "BAA"]), expected)
    wu_xia = tables["comparisons"].set_index("date")["value"]["2009Q1":"2015Q4"]
    assert (round(wu_xia.mean(), 2), round(wu_xia.min(), 2)) == (-1.23, -2.92)  # as published
