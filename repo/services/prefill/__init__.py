"""Prefilling the deposit form, duplicate warnings, and hints for reviewers."""
