"""Harvested sources, their runs and the directory of their journals."""
