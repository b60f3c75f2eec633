"""Importing, in two passes: `survey` reads the whole file, then `writing` stores it in batches."""
