"""Accuracy tables: identical samples, periods and ratios."""

import numpy as np
import pandas as pd
import pytest

from srvar.errors import SrvarError
from srvar.evaluation import accuracy_table, confidence_set_table, cosine_test, diebold_mariano


@pytest.fixture
def scores():
    rng = np.random.default_rng(0)
    origins = pd.period_range("2008Q1", periods=40, freq="Q")
    rows = [
        (model, "x", str(origin), str(origin + 4), 4, 1.0, *(1 + spread * rng.normal(size=2)))
        for model, spread in (("base", 1.0), ("good", 0.3))
        for origin in origins
    ]
    columns = ["model", "variable", "origin", "target", "horizon", "actual", "mean", "median"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(crps=(table["mean"] - 1).abs(), log_score=table["mean"], coverage_90=1.0)


def errors(scores, model, column="mean"):
    return scores.loc[scores["model"] == model, column].to_numpy() - 1


def cell(table, metric, model="good"):
    return table[(table["model"] == model) & (table["metric"] == metric)].squeeze()


def test_values_ratios_and_tests_whatever_the_order_of_rows(scores):
    table = accuracy_table(scores.sample(frac=1, random_state=0), "base")
    good, base = errors(scores, "good"), errors(scores, "base")
    rmse = cell(table, "rmse")
    assert rmse["value"] == pytest.approx(np.sqrt(np.mean(good**2)))
    assert rmse["ratio"] == pytest.approx(np.linalg.norm(good) / np.linalg.norm(base))
    assert rmse["p_value"] == pytest.approx(cosine_test(good**2, base**2, horizon=4).p_value)
    assert cell(table, "mae")["value"] == pytest.approx(
        abs(errors(scores, "good", "median")).mean()
    )
    assert cell(table, "log_score")["ratio"] == pytest.approx(np.exp(good.mean() - base.mean()))
    assert np.isnan(cell(table, "coverage_90")["ratio"])
    assert cell(table, "crps", "base")["ratio"] == 1


def test_a_forecast_that_one_model_lacks_is_dropped_for_all(scores):
    scores.loc[0, "crps"] = 1000.0  # the benchmark's disaster, which the rival did not attempt
    table = accuracy_table(scores.drop(index=40), "base")
    assert set(table["n"]) == {39}
    assert cell(table, "crps", "base")["value"] == pytest.approx(scores["crps"][1:40].mean())


def test_a_forecast_scored_once_per_data_revision_is_refused(scores):
    with pytest.raises(SrvarError, match="more than once"):
        accuracy_table(pd.concat([scores, scores.head(1).assign(actual=1.1)]), "base")


def test_a_variable_that_the_benchmark_lacks_has_values_but_no_ratio(scores):
    extra = scores[scores["model"] == "good"].assign(variable="y")
    table = accuracy_table(pd.concat([scores, extra]), "base")
    only = table[table["variable"] == "y"]
    assert set(only["model"]) == {"good"}
    assert only["value"].notna().all() and only["ratio"].isna().all()
    assert set(table["n"]) == {40}


@pytest.mark.parametrize(("by", "counts"), [("target", [8, 32]), ("origin", [12, 28])])
def test_periods_include_both_ends(scores, by, counts):
    periods = {"early": (None, "2010Q4"), "late": ("2011Q1", None), "none": ("2030Q1", None)}
    table = accuracy_table(scores, "base", periods=periods, periods_by=by)
    assert table.groupby("period")["n"].first().tolist() == counts


def test_overlap_is_counted_in_steps_between_origins(scores):
    sparse = scores.iloc[::2]
    expected = cosine_test(errors(sparse, "good") ** 2, errors(sparse, "base") ** 2, horizon=2)
    assert cell(accuracy_table(sparse, "base"), "rmse")["p_value"] == pytest.approx(expected[1])


def test_confidence_set_excludes_the_far_worse_model(scores):
    table = confidence_set_table(scores, rng=np.random.default_rng(0))
    assert set(table.loc[table["included"], "model"]) == {"good"}


def test_a_named_test_or_lags_keep_their_meaning(scores):
    losses = errors(scores, "good") ** 2, errors(scores, "base") ** 2
    for options, lags in (({"test": "diebold_mariano"}, 3), ({"lags": lambda h: h + 1}, 5)):
        found = cell(accuracy_table(scores, "base", **options), "rmse")["p_value"]
        assert found == pytest.approx(diebold_mariano(*losses, horizon=4, lags=lags).p_value)
    with pytest.raises(SrvarError, match="has no lags"):
        accuracy_table(scores, "base", test="cosine", lags=lambda h: h)


def test_unstable_means_are_counted_in_the_scores_that_use_them(scores):
    scores["unstable_mean"] = scores.index.isin([41, 42, 79])
    options = {"periods": {"early": (None, "2012Q4")}, "mae_of": "mean"}
    marked = accuracy_table(scores, "base", **options).query("unstable_means > 0")
    found = marked[["model", "metric", "unstable_means"]].to_numpy().tolist()
    assert found == [["good", "rmse", 2], ["good", "mae", 2]]


def test_an_unknown_benchmark_is_named(scores):
    with pytest.raises(SrvarError, match="'other' is not among"):
        accuracy_table(scores, "other")
