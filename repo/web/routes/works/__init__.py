"""Working records, on pages and in the API."""
