"""Declaring, running and watching jobs."""
