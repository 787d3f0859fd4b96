"""Numbers as people read them."""

_UNITS = ("kB", "MB", "GB", "TB")


def size(count: float) -> str:
    """Such as "512 B" or "20.4 MB". A kB is 1,000 bytes."""
    if count < 1000:
        return f"{count:.0f} B"
    for unit in _UNITS:  # noqa: B007
        count /= 1000
        if count < 999.95:
            break
    return f"{count:,.1f} {unit}"


def share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def id_range(ids: range) -> str:
    """As `--within` takes it."""
    return str(ids[0]) if len(ids) == 1 else f"{ids[0]}-{ids[-1]}"
