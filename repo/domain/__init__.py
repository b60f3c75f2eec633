"""Business rules and the schemas of stored records. Nothing here does I/O."""
