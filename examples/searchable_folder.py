"""Keep a folder searchable as it changes: each run indexes only what changed since the last.

python examples/searchable_folder.py notes.sdb ~/notes "text to find"
"""

import sys

import suffixdb


def main(store: str, folder: str, pattern: str) -> None:
    with suffixdb.open(store) as db:
        added = db.add_file(folder, replace=True)
        print(f"{len(added)} of {len(db)} files indexed anew")
        for hit in db.context(pattern, width=30, ignore_case=True):
            line = hit.before.rpartition(b"\n")[2] + hit.match + hit.after.partition(b"\n")[0]
            print(f"{db.describe(hit.id).name}:{hit.offset}: {line.decode(errors='replace')}")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
