"""The FM segment: building, reading, removal and merging."""
