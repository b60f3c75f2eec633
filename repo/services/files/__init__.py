"""A file's way in, what is made from it, and its way out."""
