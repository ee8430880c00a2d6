"""Interval arithmetic: it has no Python interface."""
