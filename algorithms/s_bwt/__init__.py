"""S-BWT: long strings as pieces in separate segments, disjoint or overlapped."""
