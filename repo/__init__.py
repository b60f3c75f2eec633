"""Lumbung, a publication repository for universities."""

__version__ = "0.1.0"
