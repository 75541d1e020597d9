"""A study's data: from its ``data`` and ``variables`` sections to what each origin sees.

Every function takes a :class:`DataConfig` whose paths are absolute (``DataConfig.resolved``).

- ``sources.downloads(data, variables)`` lists what must be fetched. Each item has a ``name``
  (unique, safe in paths and wildcards), a ``path`` in the cache and a method ``fetch()``.
- ``sources.refresh(data, variables)`` fetches the FRED series among them anew.
- ``sources.input_files(data, variables)`` lists every file that is read, downloads included.
- ``build.build_tables(data, variables)`` fetches what is absent and returns the tables below by
  name. Dates are text, such as ``2012Q4``.

=========== ====================================================================================
panel       vintage (an origin, or ``latest``), date, variable, level, value (transformed)
variables   variable, label, tcode (the file's where the study gives none), scale, rate (or "");
            the exogenous series come last
exogenous   vintage, date, variable, value, real_time (whether the series has vintages)
anchors     date (an origin), variable, anchor, fresh (dated in that very period)
rivals      rival, variable, origin, target, horizon, delay, value, and any quantiles such as q05
instruments identification, date, value
comparisons label, variable, model ("" for all), date, value, lower, upper (NaN without a band)
sources     name, description (a sentence for the report), sha256
=========== ====================================================================================

`views.py` reads those tables.
"""
