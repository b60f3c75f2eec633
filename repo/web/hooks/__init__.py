"""Code that runs around every request. `order` lists it."""
