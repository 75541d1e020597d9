# The default study's data, with each fit on the last 30 years only.
extends: us
name: us_rolling

models:
  linear: {label: Linear VAR, lags: 2, prior: minnesota}
  floored: {label: "Linear VAR, floored", lags: 2, prior: minnesota, floor: true}
  shadow: {label: Shadow-rate VAR, lags: 2, prior: minnesota, shadow: hybrid}

pools:
  learned: {label: Pool with learned weights, models: [floored, shadow], weights: learned}

evaluation:
  benchmark: linear
  origins: {first: 2007Q4, block: 40}
  window: 120
  horizons: [1, 4, 8]
  periods:
    all: [2008Q1, null]
    before 2020: [2008Q1, 2019Q4]
    from 2020: [2020Q1, null]

scenarios: {}

report:
  title: Shadow-rate VARs on a rolling window of quarterly US data
  variables: [GDPC1, UNRATE, CPIAUCSL, FEDFUNDS, GS1, GS10]
  notes:
    - The data are revised, so the backtest is pseudo-out-of-sample.
