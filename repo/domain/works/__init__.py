"""The working record: its metadata, and the rules for cleaning and changing it."""
