"""Vintages as they really come: short, with projections, in long tables and under new names."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from srvar.data import transform
from srvar.errors import SrvarError
from srvar.study.panel.views import actuals, data_at, origins

pytestmark = pytest.mark.usefixtures("isolated")

QUARTERS = pd.period_range("2018Q1", "2020Q2", freq="Q", name="date")
LEVELS = pd.Series([5, 7, 6, 9, 8, 12, 11, 15, 14, 18.0], QUARTERS)


def vintages(write, **columns):
    write(pd.DataFrame(columns).to_csv())


@pytest.mark.parametrize(
    ("tcode", "revised"),
    [(5, 2 * LEVELS), (6, 2 * LEVELS), (1, 2 * LEVELS), (2, LEVELS - 20), (1, LEVELS)],
)
def test_short_vintages_are_completed_without_a_jump(write, build, tcode, revised):
    vintages(write, Y_20200130=LEVELS[:8], Y_20200429=revised[4:9], Y_20200730=revised[6:])
    tables = build("vintages: data.csv", {"Y": {"tcode": tcode}})
    expected = transform(revised, tcode).dropna()
    assert_allclose(data_at(tables["panel"], "2020Q1")["Y"], expected[:-1])
    assert_allclose(data_at(tables["panel"])["Y"], expected)
    assert "Y: 2 vintages (2020-04-29, 2020-07-30) began late" in tables["sources"].iloc[0, 1]


def test_one_revised_level_does_not_move_the_history(write, build):
    vintages(write, Y_20200130=LEVELS[:8], Y_20200429=LEVELS[7:9] + 1)
    seen = data_at(build("vintages: data.csv", "Y:")["panel"], "2020Q1")["Y"]
    assert seen.tolist() == [*LEVELS[:7], 16, 15]


def test_a_vintage_that_cannot_be_joined_is_refused_by_name(write, build):
    vintages(write, Y_20200130=LEVELS[:8], Y_20200730=LEVELS[8:])
    with pytest.raises(SrvarError, match="vintage 2020-07-30 of Y begins in 2020Q1"):
        build("vintages: data.csv", "Y: {tcode: 5}")


def test_a_later_vintage_that_stops_early_serves_no_earlier_origin(write, build):
    vintages(write, Y_20200130=LEVELS[:8], Y_20200429=LEVELS[:6], Y_20200730=LEVELS)
    assert str(origins(build("vintages: data.csv", "Y:")["panel"])[0]) == "2019Q4"


def test_projections_are_dropped_but_a_survey_of_the_running_period_is_not(write, build):
    vintages(write, Y_20190215=LEVELS, Y_20190515=LEVELS + 1, S_20190215=LEVELS[:5])
    panel = build("vintages: data.csv", "Y:")["panel"]
    assert_allclose(data_at(panel, "2018Q4")["Y"], LEVELS[:4])
    assert_allclose(data_at(panel)["Y"], LEVELS[:5] + 1)
    assert_allclose(data_at(build("vintages: data.csv", "S:")["panel"])["S"], LEVELS[:5])


@pytest.mark.parametrize(
    "name", ["2020-{:02}-md.csv", "2020-{:02}-QD.csv", "md_2020m{:02} (1).csv"]
)
def test_the_vintage_may_stand_anywhere_in_a_files_name(write, build, name):
    write("date,Y\n2020-01,1\n2020-02,2\n", name.format(3))
    write("date,Y\n2020-01,1\n2020-02,3\n2020-03,4\n", name.format(4))
    panel = build({"vintages": [name.format(4), name.format(3)]}, "Y:")["panel"]
    assert actuals(panel, "first_release")["Y"].tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,vintage_date,variable,source,value", "{date},{day},{name},office,{value}"),
        ("release,TIME_PERIOD,OBS_VALUE,id", "{day:%d/%m/%Y},{date},{value},{name}"),
        ("LOCATION,Edition,TIME,Value", "{name},{day:%Y%m},{date},{value}"),
    ],
)
def test_a_row_per_date_vintage_and_variable(write, build, header, row):
    rows = [
        row.format(
            date=date, day=day.end_time.date(), name=name, value=sign * (value + day.quarter)
        )
        for name, sign in (("up", 1), ("down", -1))
        for day in QUARTERS[-2:]
        for date, value in LEVELS[: day - 1].items()
    ]
    write("\n".join([header, *rows]))
    panel = build("vintages: data.csv", "{up: , down: }")["panel"]
    assert_allclose(data_at(panel, "2019Q4"), np.outer(LEVELS[:8] + 1, [1, -1]))
    assert_allclose(data_at(panel, "2020Q1"), np.outer(LEVELS[:9] + 2, [1, -1]))
    with pytest.raises(SrvarError, match="list that file under vintages"):
        build("file: data.csv", "up:")
