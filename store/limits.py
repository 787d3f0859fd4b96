"""The most that one string may bring with it. Strings themselves have no limit."""

MAX_NAME_BYTES = 1 << 20
"""A name, as UTF-8. Headers of NCBI's non-redundant databases run to hundreds of kilobytes."""

MAX_META_BYTES = 16 << 20
"""A string's metadata, as msgpack."""

MAX_META_DEPTH = 100
"""Dicts and lists inside one another in metadata; the outermost dict counts as one."""

MAX_JSON_RECORD_CHARACTERS = 256 << 20
"""One JSON record as it is written in its file."""

MAX_ROW_CHARACTERS = 64 << 20
"""One row of CSV or TSV as it is written, and so one cell."""

MAX_SKIPPED_RECORD_BYTES = 16 << 20
"""A bad FASTA or FASTQ record that can be left out. A longer one takes its file with it."""

MAX_TITLE_LINES = 100
"""Above the header of a table, or above the first sequence."""

MAX_ARCHIVE_DEPTH = 3
"""Archives inside one another; the outermost counts as one."""

MAX_LISTED_ROWS = 10_000
"""Rows of one kind that are listed as left out. All are counted."""
