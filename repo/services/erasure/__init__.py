"""Permanent erasure of works, files and accounts."""
