"""Formats of records: one module a format, to and from a publication."""
