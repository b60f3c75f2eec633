"""Pages and API routes for a work's working record (`Publication`)."""
