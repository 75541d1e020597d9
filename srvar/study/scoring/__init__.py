"""Forecasts against outcomes: pools and scores."""
