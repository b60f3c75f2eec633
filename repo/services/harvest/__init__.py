"""Harvesting other repositories over OAI-PMH: sources, runs, and maintaining harvested records."""
