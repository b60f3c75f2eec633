"""The library's letter, the clearance behind it, and the academic office's list."""
