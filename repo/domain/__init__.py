"""Pure rules and the shapes of stored records. Nothing here does input or output."""
