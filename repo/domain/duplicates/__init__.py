"""Recognising two records of one work, and merging them."""
