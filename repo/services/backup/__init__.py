"""Backup and restore: one archive of all that cannot be rebuilt, usable on either backend."""
