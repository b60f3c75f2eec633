"""Reading the files that other systems export. `registry` is the way in."""
