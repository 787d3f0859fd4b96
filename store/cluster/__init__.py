"""A corpus too large for one machine, as a directory of stores that Dask workers build and search.

Only the caller's `client` brings Dask in: `Shards` works without it.
"""

from suffixdb.cluster.building import build
from suffixdb.cluster.results import ShardContext, ShardHit, ShardHits, ShardLine, ShardMatch
from suffixdb.cluster.shards import Shards

__all__ = ["ShardContext", "ShardHit", "ShardHits", "ShardLine", "ShardMatch", "Shards", "build"]
