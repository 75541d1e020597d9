# The real-time data of "pandemic", against a naive rule and the Survey of Professional Forecasters.
# The models were developed on targets up to 2015, and fixed before any later one was scored. The
# candidates are "pool", without the survey's nowcasts, and "informed_pool", with them.
extends: pandemic
name: professionals

forecast: {paths_per_draw: 3}

rivals:
  naive:
    method: naive
    variables: [CPIAUCSL, GDP, UNRATE, PAYEMS, INDPRO, PCECC96, FEDFUNDS, TB3MS, GS1, GS3, GS5, GS10]
  spf:  # the mean survey of the quarter after the origin; its columns 2 to 6 are horizons 1 to 5
    label: SPF
    delay: 1
    units: annual_growth
    variables:
      CPIAUCSL: {table: spf, sheet: CPI, columns: [CPI2, CPI3, CPI4, CPI5, CPI6]}
      GDP: {table: spf_growth, sheet: NGDP, columns: [dngdp2, dngdp3, dngdp4, dngdp5, dngdp6]}
      PAYEMS: {table: spf_growth, sheet: EMP_PCG, columns: [dempb2, dempb3, dempb4, dempb5, dempb6]}
      INDPRO:
        table: spf_growth
        sheet: INDPROD
        columns: [dindprod2, dindprod3, dindprod4, dindprod5, dindprod6]
      PCECC96:
        table: spf_growth
        sheet: RCONSUM
        columns: [drconsum2, drconsum3, drconsum4, drconsum5, drconsum6]
      UNRATE:
        {table: spf, sheet: UNEMP, columns: [UNEMP2, UNEMP3, UNEMP4, UNEMP5, UNEMP6], units: transformed}
      TB3MS:
        {table: spf, sheet: TBILL, columns: [TBILL2, TBILL3, TBILL4, TBILL5, TBILL6], units: transformed}
      GS10:
        {table: spf, sheet: TBOND, columns: [TBOND2, TBOND3, TBOND4, TBOND5, TBOND6], units: transformed}

models:
  minnesota_sv_vslr_sr:  # the paper's best
    label: Minnesota SV VSLR SR
    lags: 2
    stationary: true
    prior:
      scales: {method: var, lags: 2, origin: 2005Q1}
      scale_with_data: false
    volatility: {epsilon: 1.0e-4, h0_prior_mean: 0, h0_prior_var: 10}
    shadow: hybrid
    steady_state:
      ssvs: {spike_var: 0.1111111111111111, slab_var: 1, inclusion_prob: 0.8}

  # The default study's recipe, which needs no survey.
  averages: &averages
    label: Moving averages
    variables:
      [CPIAUCSL, GDP, UNRATE, PAYEMS, INDPRO, HOUST, PCECC96, FEDFUNDS, TB3MS, GS1, GS3, GS5, GS10]
    lags: 2
    stationary: true
    prior: {form: reduced, own: 0.04, cross: 0.004, contemporaneous: 10, persistence: 0.95}
    volatility: random_walk
    student_t: true
    shadow: hybrid
    resting: true
    steady_state:
      mu0: mean
      trends: [&growth {of: growth, gain: 0.04}, &rates {of: rates, gain: 0.12}]
  # Inflation and consumption return to the year-ahead survey of the origin's own quarter.
  anchored: &anchored
    <<: *averages
    label: Survey anchors
    prior: {estimate_tightness: true, persistence: 0.9}
    volatility: {dynamics: ar1, innovation_prior_scale: 0.01}
    steady_state:
      mu0: mean
      trends:
        - &inflation {variables: CPIAUCSL, path: anchor}
        - &consumption {variables: PCECC96, path: anchor}
        - *growth
        - *rates
  separate: &separate
    <<: *anchored
    label: Survey anchors, a trend for each rate
    prior:
      form: reduced
      own: 0.04
      cross: 0.004
      contemporaneous: 10
      persistence: 0.95
      own_lag_means: {UNRATE: 0.9, HOUST: 0.9}
    steady_state:
      mu0: mean
      trends:
        - *inflation
        - *consumption
        - *growth
        - {variables: FEDFUNDS, gain: 0.1}
        - {variables: TB3MS, gain: 0.1}
        - {variables: GS1, gain: 0.1}
        - {variables: GS3, gain: 0.1}
        - {variables: GS5, gain: 0.1}
        - {variables: GS10, gain: 0.1}

  averages_informed: {<<: *averages, condition_on: &nowcast {rival: spf, horizons: [1]}}
  anchored_informed: {<<: *anchored, condition_on: *nowcast}
  separate_informed: {<<: *separate, condition_on: *nowcast}

pools:
  pool: {label: Pool, models: [averages, anchored, separate]}
  informed_pool:
    label: Pool
    models: [averages_informed, anchored_informed, separate_informed]

evaluation:
  benchmark: minnesota_sv_vslr_sr
  origins: {first: 2005Q1, last: 2022Q2, block: 40}
  horizons: [1, 2, 3, 4, 5, 8, 16]
  actuals: first_release
  periods:
    2009-2022: [2009Q1, 2022Q3]
    2009-2019: [2009Q1, 2019Q4]
    2009-2015: [2009Q1, 2015Q4]
    2016-2022: [2016Q1, 2022Q3]
  summary:
    variables: [CPIAUCSL, UNRATE, PCECC96, FEDFUNDS, TB3MS, GS1, GS3, GS5, GS10]
    horizons: [4, 8, 16]

report:
  title: Shadow-rate VARs beside a naive rule and the professionals
  description: >-
    Real-time US data to 2022Q3, with steady states that move. The models were chosen on targets up
    to 2015, so only 2016-2022 is out of sample for that choice.
  variables: [CPIAUCSL, UNRATE, PCECC96, FEDFUNDS, GS1, GS10]
  models: [pool, informed_pool, anchored, averages, minnesota_sv_vslr_sr]
