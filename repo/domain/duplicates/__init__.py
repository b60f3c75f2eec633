"""Detecting and merging duplicate records."""
