"""The LMDB file: keys, checksums, locks, the shared environment and the manifest."""
