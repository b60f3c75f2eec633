"""Choosing many works, changing them at once and undoing that."""
