"""The citation network. `reading` is its interface; the other modules keep it up to date."""
