"""Graduation: library clearance, its letter, and the academic office's list of students."""
