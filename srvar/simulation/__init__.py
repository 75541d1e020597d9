"""What the draws imply: paths from shocks, conditions on them, forecasts and responses."""
