"""Lumbung, a publication repository for universities."""

from repo import moved

__version__ = "0.1.0"

moved.install()
