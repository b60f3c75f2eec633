"""What an admin watches: the overview, the activity log, integrity and self-tests."""
