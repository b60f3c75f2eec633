"""Import readers for the files that other systems export. `registry` is the entry point."""
