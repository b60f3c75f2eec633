"""Monitoring for admins: the overview, the activity log, integrity checks and self-tests."""
