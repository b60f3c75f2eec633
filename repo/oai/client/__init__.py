"""The harvesting side of OAI-PMH: asking other servers, and reading what they answer."""
