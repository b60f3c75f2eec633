"""Lecturers' claims to works, and what their reports need."""
