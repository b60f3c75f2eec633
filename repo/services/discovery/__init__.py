"""Discoverability: feeds, sitemaps, redirects from old URLs, and aggregators' requirements."""
