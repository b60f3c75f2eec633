"""Students' clearance and the library's letter."""
