"""Routes for crawlers, feed readers and aggregators."""
