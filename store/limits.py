"""The most that one string may bring with it. Strings themselves have no limit."""

MAX_NAME_BYTES = 1 << 20
"""A name, as UTF-8. Headers of NCBI's non-redundant databases run to hundreds of kilobytes."""

MAX_META_BYTES = 16 << 20
"""A string's metadata, as msgpack."""

MAX_META_DEPTH = 100
"""Dicts and lists inside one another in metadata; the outermost dict counts as one."""

MAX_JSON_RECORD_CHARACTERS = 256 << 20
"""One JSON record as it is written in its file. It is the only thing a reader holds whole."""
