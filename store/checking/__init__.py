"""Finding damage in a store, and rescuing what it has spared."""
