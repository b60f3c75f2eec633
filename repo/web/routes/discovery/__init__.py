"""What crawlers, feed readers and aggregators need."""
