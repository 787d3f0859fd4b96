"""Oracles that are too simple to be wrong."""

import random


def sorted_suffixes(strings):
    """(string, offset) of every suffix, end markers included, in the order of the BWT's rows."""
    places = [(i, at) for i, string in enumerate(strings) for at in range(len(string) + 1)]
    return sorted(places, key=lambda place: (strings[place[0]][place[1] :], place[0]))


def bwt(strings):
    """Symbols: 0 for an end marker, byte + 1 otherwise."""
    return [strings[i][at - 1] + 1 if at else 0 for i, at in sorted_suffixes(strings)]


def bwt_text(symbols):
    return "".join(chr(symbol - 1) if symbol else "$" for symbol in map(int, symbols))


def samples(strings, rate):
    """(row, sample number) of every sampled row."""
    places = [(i, at) for i, string in enumerate(strings) for at in range(0, len(string) + 1, rate)]
    numbers = {place: number for number, place in enumerate(places)}
    rows = enumerate(sorted_suffixes(strings))
    return [(row, numbers[place]) for row, place in rows if place in numbers]


def offsets(string, pattern):
    found = []
    at = string.find(pattern)
    while at >= 0:
        found.append(at)
        at = string.find(pattern, at + 1)
    return found


def locate(strings, pattern):
    """Sorted (id, offset) pairs; `strings` maps ids to bytes."""
    return [(i, at) for i in sorted(strings) for at in offsets(strings[i], pattern)]


def awkward_collections():
    """Small named collections of the kinds that break suffix structures."""
    rng = random.Random(7)
    noise = rng.randbytes(300)
    return {
        "one empty string": [b""],
        "empty strings": [b"", b"", b"a", b""],
        "one byte": [b"x"],
        "every byte": [bytes(range(256)), bytes(range(255, -1, -1))],
        "zero bytes": [b"a\0b\0a", b"\0", b"\0\0\0"],
        "one repeated byte": [b"a" * 500],
        "periodic": [b"abc" * 150, b"ab" * 200],
        "identical strings": [b"banana"] * 60,
        "two copies": [noise + noise],
        "reads": [bytes(rng.choices(b"ACGT", k=rng.choice([1, 100, 268]))) for _ in range(20)],
    }
