"""The admin's front page, activity log, integrity check and self-tests."""
