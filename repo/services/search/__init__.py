"""Search: the job that builds the index, each process's copy of it, and finding works."""
