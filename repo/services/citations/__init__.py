"""The citation graph. `reading` is its interface; the other modules keep it up to date."""
