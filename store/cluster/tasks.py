"""Running calls on Dask's workers. Dask runs a call again elsewhere if its worker dies."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any, TypeVar

Result = TypeVar("Result")


def run_all(
    client: Any, calls: Sequence[Callable[[], Result]], preferred: Sequence[str] = ()
) -> list[Result]:
    """Every result, or the first error. Each call goes to its `preferred` worker if that lives."""
    futures = []
    try:
        for call, worker in zip_longest(calls, preferred[: len(calls)]):
            place = {"workers": [worker], "allow_other_workers": True} if worker else {}
            futures.append(client.submit(call, pure=False, **place))
        results: list[Result] = client.gather(futures)
    except BaseException:
        client.cancel(futures)
        raise
    return results
