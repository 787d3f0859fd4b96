"""Looking inside a store. Nothing here writes to it."""
