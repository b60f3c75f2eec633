"""Notices and e-mail settings."""
