"""A write transaction: taking strings in, staging records, merging and committing."""
