"""Exporting all records, or a selection, in a format that other programs read."""
