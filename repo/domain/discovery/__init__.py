"""What aggregators ask of a record."""
