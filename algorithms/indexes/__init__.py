"""Optional indexes beside an FM segment. They change what a query costs, never its answer."""
