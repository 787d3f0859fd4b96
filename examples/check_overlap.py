"""Check a test set for overlap with a corpus: how much of each item is copied from it?

python examples/check_overlap.py corpus.jsonl test.jsonl

Both files are JSON Lines with a "text" field.
"""

import json
import sys
import tempfile

import suffixdb

MIN_LENGTH = 50
"""Bytes. Shorter stretches of prose recur by chance."""


def main(corpus: str, test_set: str) -> None:
    with tempfile.TemporaryDirectory() as folder, suffixdb.open(f"{folder}/corpus.sdb") as db:
        db.add_file(corpus, format="jsonl")
        with open(test_set, encoding="utf-8") as lines:
            for number, line in enumerate(lines, 1):
                text = json.loads(line)["text"].encode()
                covered = reached = 0
                for start, stop, _ in db.longest_matches(text, min_length=MIN_LENGTH):
                    covered += stop - max(start, reached)
                    reached = stop
                if covered:
                    print(f"line {number}: {covered / len(text):.0%} is in the corpus")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
