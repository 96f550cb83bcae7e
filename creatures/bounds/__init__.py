"""Proved bounds on growth constants, and their certificates."""
