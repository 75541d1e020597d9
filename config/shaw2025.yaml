# The demonstration in Shaw (2025), "srvar-toolkit: A Python Implementation of Shadow-Rate Vector
# Autoregressions with Stochastic Volatility", on our own simulation. It has no backtest.
name: shaw2025
seed: 1

data:
  bundled: simulated  # 2000-01 to 2019-12; the rate is censored at 0 (use elb: 0)
  comparisons:
    - {label: True shadow rate, variable: rate, column: shadow_rate}

variables:
  rate: {label: Policy rate, rate: shadow}
  activity: {label: Activity}

elb: 0
sampler: {draws: 4000, burn_in: 1000, chains: 2}

models:
  shadow_sv:
    label: Shadow-rate VAR with volatility
    lags: 2
    prior: {family: niw_minnesota, lambda1: 0.5}
    shadow: shadow
    volatility: {covariance: diagonal}

forecast: {horizon: 24}

report:
  title: A censored rate in a simulated monthly system
  bands: [0.8]  # the 10, 50 and 90 per cent quantiles
