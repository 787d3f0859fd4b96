"""Regular expressions in RE2's syntax: what to look for in an index, and matching lines of text."""
