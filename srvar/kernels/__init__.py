"""Compiled numerical primitives that know nothing of VARs."""
