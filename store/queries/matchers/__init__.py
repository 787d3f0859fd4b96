"""What counts as a hit. `base` has the interface, and `registry` chooses by a query's options."""
