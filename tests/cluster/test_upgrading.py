"""A new build replaces a shard set of format 1."""

from compatibility.packed import unpack_shards, write_files
from compatibility.shard_sets import FILES, RECORDS, SHARD_SIZE

import suffixdb
from suffixdb.cluster import Shards, build


def test_workers_read_the_old_set_before_and_after_a_new_one_is_built(client, tmp_path):
    directory = unpack_shards(1, tmp_path)
    holders = [place for place, one in RECORDS.items() if b"abc" in one.data]
    with Shards(directory, client=client) as old:
        page = old.search("abc", limit=None)
        assert [one[:2] for one in page] == holders != []
        write_files(tmp_path, FILES | {"late.jsonl": b'{"text": "abc"}\n'})
        build([tmp_path / name for name in FILES], directory, client=client, shard_size=SHARD_SIZE)
        assert old.search("abc", limit=None) == page
    with Shards(directory, client=client) as new:
        assert new.count("abc", anchor="whole") == 1
        assert not set(new.paths) & set(old.paths)
        for path in new.paths:
            with suffixdb.open(path, readonly=True) as shard:
                assert shard.stats()["format_version"] == 2
