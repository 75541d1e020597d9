"""FRED-MD's codes, on numbers small enough to do by hand."""

from math import log, nan

import numpy as np
import pandas as pd
import pytest

from srvar.data import transform
from srvar.errors import SrvarError


def series(*values):
    return pd.Series(values, pd.period_range("2020Q1", periods=len(values), freq="Q"), name="x")


@pytest.mark.parametrize(
    ("tcode", "expected"),
    [
        (1, [2, 4, 12, 6]),
        (2, [nan, 2, 8, -6]),
        (3, [nan, nan, 6, -14]),
        (4, [log(2), log(4), log(12), log(6)]),
        (5, [nan, log(2), log(3), log(1 / 2)]),
        (6, [nan, nan, log(3 / 2), log(1 / 6)]),
        (7, [nan, nan, 1, -2.5]),
    ],
)
def test_codes(tcode, expected):
    np.testing.assert_allclose(transform(series(2, 4, 12, 6), tcode, 10), 10 * np.array(expected))


@pytest.mark.parametrize("tcode", [2, 5, 7])
def test_a_hole_is_not_bridged(tcode):
    result = transform(series(1, 2, 3, nan, 5, 6, 7), tcode)
    assert result.iloc[3:5].isna().all() and result.iloc[[2, 6]].notna().all()


@pytest.mark.parametrize(
    ("tcode", "words"),
    [(4, "x is 0 in 2020Q2"), (5, "takes its log"), (7, "divides"), (8, "from 1 to 7")],
)
def test_impossible_transformations_are_named(tcode, words):
    with pytest.raises(SrvarError, match=words):
        transform(series(1, 0, 2), tcode)
