"""A real cluster of two worker processes on loopback, and files to build from."""

import random

import pytest
from distributed import Client, LocalCluster


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("workers")),
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def files(tmp_path):
    """Six files of 1,020 bytes. Their shards have equal sizes, and so are hard to tell apart."""
    generator, folder = random.Random(1), tmp_path / "inputs"
    folder.mkdir()
    for number in range(6):
        lines = ("".join(generator.choices("ACGT", k=50)) + "\n" for _ in range(20))
        (folder / f"{number}.txt").write_text("".join(lines))
    return sorted(folder.iterdir())
