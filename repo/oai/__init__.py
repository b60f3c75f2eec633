"""OAI-PMH 2.0: the protocol, with no knowledge of where records are kept."""
