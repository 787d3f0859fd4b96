"""An embedded, transactional, compressed substring index in one LMDB file."""
