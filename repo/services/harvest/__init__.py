"""Harvesting other repositories: sources, runs, and the upkeep of what came."""
