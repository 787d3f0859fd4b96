"""The papers' algorithms. They read and write records and know nothing of LMDB."""
