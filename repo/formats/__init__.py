"""Readers and writers of bibliographic metadata formats, one module per format."""
