"""One archive with everything that cannot be rebuilt, which restores on either backend."""
