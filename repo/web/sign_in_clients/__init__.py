"""Clients for outside sign-in servers. Each is imported on first use."""
