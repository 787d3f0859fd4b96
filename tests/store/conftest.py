import pytest

import suffixdb


@pytest.fixture
def open_store(tmp_path):
    """Opens stores in a fresh folder, and closes them after the test."""
    opened = []

    def open_(name="store.sdb", **options):
        opened.append(suffixdb.open(tmp_path / name, **options))
        return opened[-1]

    yield open_
    for store in opened:
        store.close()


@pytest.fixture
def store(open_store):
    return open_store()
