"""Working records: reading them, changing them and keeping their history."""
