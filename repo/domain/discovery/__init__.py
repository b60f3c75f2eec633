"""Aggregators' metadata requirements."""
