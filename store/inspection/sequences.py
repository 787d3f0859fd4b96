"""Telling when a search in sequences has failed for want of `dna=True`."""

from collections.abc import Iterable, Mapping
from typing import Any

from suffixdb.snapshot import Snapshot

_CODES = b"ACGTURYSWKMBDHVN"
_BASES = b"ACGTUNacgtun"
_LEAST_SHARE = 0.9


def may_need_dna(snapshot: Snapshot, missed: Iterable[bytes], options: Mapping[str, Any]) -> bool:
    """Whether the store holds nucleotides, and a pattern without hits has IUPAC codes, U or
    lower-case bases."""
    if options.get("dna") or options.get("regex"):
        return False
    plain = b"ACGTacgt" if options.get("ignore_case") else b"ACGT"
    if not any(one.strip(plain) and not one.upper().strip(_CODES) for one in missed):
        return False
    bases = int(snapshot.count_many([bytes([base]) for base in _BASES]).sum())
    return bases > 0 and bool(bases >= _LEAST_SHARE * snapshot.stats()["text_bytes"])
