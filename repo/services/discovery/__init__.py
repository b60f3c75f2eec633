"""Being found: feeds, sitemaps, old addresses, and what aggregators need."""
