"""The site's settings, its own pages and its units."""
