"""A suite takes a `Bench` and yields rows of results."""
