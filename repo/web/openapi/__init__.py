"""The OpenAPI description of the JSON API."""
