"""The OAI-PMH client for harvesting: sends requests to other servers and parses responses."""
