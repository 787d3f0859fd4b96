"""The command line, inspection and the report."""
