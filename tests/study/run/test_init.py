"""`srvar init` writes a study that is valid as it stands."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from srvar.study.schema.load import load_study

pytestmark = pytest.mark.usefixtures("isolated")


def euro_area(periods=100, frequency="Q"):
    noise = np.random.default_rng(0).standard_normal((3, periods))
    columns = {
        "Real GDP": 100 * np.exp(np.cumsum(0.005 + 0.004 * noise[0])),
        "unemployment rate": 8 + noise[1],
        "Euribor: 3M": np.maximum(np.linspace(4, -1.5, periods) + 0.1 * noise[2], -0.5),
        "constant": 1,
    }
    return pd.DataFrame(columns, pd.period_range("1995", periods=periods, freq=frequency)).round(4)


@pytest.fixture
def init(srvar):
    def study(*arguments):
        assert "Wrote" in srvar("init", "my study", *arguments)
        assert "is valid" in srvar("validate", "my study")
        return load_study("my study")

    return study


def test_without_a_file_the_bundled_panel_is_used(init):
    study = init()
    assert study.variables["FEDFUNDS"].rate == "shadow" and study.elb == 0.25


def test_codes_rates_and_a_negative_bound_are_guessed(init):
    euro_area().to_csv("macro.csv", sep=";", decimal=",")
    study = init("--data", "macro.csv")
    assert {name: (v.tcode, v.scale, v.rate) for name, v in study.variables.items()} == {
        "Real GDP": (5, 400, None),
        "unemployment rate": (1, 1, None),
        "Euribor: 3M": (1, 1, "shadow"),
    }
    assert study.elb == -0.45 and study.models["shadow_sv"].shadow and study.evaluation
    assert "file: ../macro.csv" in Path("my study/study.yaml").read_text()


def test_the_bound_can_be_made_to_move_for_each_rate(init, srvar):
    euro_area().to_csv("macro.csv")
    init("--data", "macro.csv")
    steps = "elb={'Euribor: 3M': {2009Q1: 0, 2014Q3: -0.2, 2016Q1: -0.5}}"
    assert "is valid" in srvar("validate", "my study", "--set", steps)


@pytest.mark.parametrize(
    ("periods", "frequency", "chosen"),
    [(16, "Q", "quarterly"), (40, "Y", "annual"), (120, "M", "monthly"), (1500, "D", "monthly")],
)
def test_any_frequency_and_a_short_sample(init, periods, frequency, chosen):
    euro_area(periods, frequency).to_csv("macro.csv")
    assert init("--data", "macro.csv").data.frequency == chosen


def test_awkward_names_stay_text(init):
    names = ["NO", "=a & 'b' #1", "<script>: {x}", "2020"]
    noise = np.random.default_rng(1).standard_normal(100)
    euro_area().assign(constant=noise).set_axis(names, axis=1).to_csv("macro.csv")
    assert set(init("--data", "macro.csv").variables) == set(names)


def test_reader_settings_go_into_the_study(init):
    frame = euro_area()
    frame.drop(frame.index[50]).to_csv("macro.csv")
    study = init("--data", "macro.csv", "--set", "gaps=missing", "--set", "columns=real gdp")
    assert study.data.file[0].gaps == "missing"
    assert [(name, v.tcode) for name, v in study.variables.items()] == [("Real GDP", 5)]


def test_a_vintage_file_gives_a_real_time_study(init):
    gdp = euro_area()["Real GDP"]
    pd.DataFrame({f"GDP{(q + 1).strftime('%yQ%q')}": gdp[:q] for q in gdp.index[70:]}).to_csv(
        "v.csv"
    )
    study = init("--data", "v.csv")
    assert study.data.real_time and study.evaluation.actuals == "first_release"


def test_nothing_is_overwritten_or_left_behind(srvar, write):
    path = write("date,x\n2020Q1,1\n2020Q2,2\n")
    assert "at least 12" in srvar("init", "new", "--data", path) and not Path("new").exists()
    mine = write("mine", "study.yaml")
    assert "exists already" in srvar("init", ".") and mine.read_text() == "mine"
