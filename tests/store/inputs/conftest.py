import pytest
from reading import read_path

from suffixdb.inputs import chunks


@pytest.fixture(params=[1, 3, chunks.SIZE])
def chunk_size(request, monkeypatch):
    """Runs a test with chunks so small that every boundary is crossed, and with real ones."""
    monkeypatch.setattr(chunks, "SIZE", request.param)
    return request.param


@pytest.fixture
def read_file(tmp_path):
    def read(name, data, **options):
        (tmp_path / name).write_bytes(data)
        return read_path(tmp_path / name, **options)

    return read


@pytest.fixture
def read(read_file, chunk_size):
    """`read_file` at each chunk size."""
    return read_file
