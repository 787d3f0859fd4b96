"""The values that the options for reading files take. A command lists them without the readers."""

FORMATS = (
    *("auto", "detect", "fasta", "fastq", "jsonl", "csv", "tsv", "parquet", "arrow"),
    *("lines", "file", "bwt"),
)
ON_ERROR = ("fail", "skip")
