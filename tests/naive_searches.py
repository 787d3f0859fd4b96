"""The meaning of the search options, worked out at every offset of every string."""

import codecs
from collections import Counter
from functools import cache

COMPLEMENTS = dict(zip("ACGTRYKMBVDHSWN", "TGCAYRMKVBHDSWN", strict=True))
CASES = [
    *(letter + letter.upper() for letter in "abcdefghijlmnopqrtuvwxyzéяⱥ𐐨"),
    "kK\u212a",
    "sSſ",
    "σςΣ",
    "ßẞ",
    "θϑΘϴ",
]
"""Every set of characters that fold alike and that the tests draw on."""


def reverse_complement(pattern):
    letters = reversed(pattern.decode())
    return "".join(COMPLEMENTS.get(x) or COMPLEMENTS[x.upper()].lower() for x in letters).encode()


def characters(pattern, ignore_case):
    """For each character of the pattern, or byte that is part of none: its spellings."""
    return [
        [
            codecs.encode(one, "utf-8", "surrogateescape")
            for one in next((case for case in CASES if ignore_case and each in case), each)
        ]
        for each in pattern.decode(errors="surrogateescape")
    ]


def _after_byte(ends, byte, text, most, gaps):
    """`ends` maps where the text may end to the errors so far. This adds a byte of the pattern."""
    after = {}

    def offer(end, errors):
        if errors < after.get(end, most + 1) and end <= len(text):
            after[end] = errors
            if gaps:
                offer(end + 1, errors + 1)

    for end, errors in ends.items():
        offer(end + 1, errors + (text[end : end + 1] != bytes([byte])))
        if gaps:
            offer(end, errors + 1)
    return after


@cache
def distances(pattern, text, most, gaps, ignore_case):
    """For each start: the ends of the matches there, with their distances."""
    spelled, found = characters(pattern, ignore_case), []
    for start in range(len(text)):
        ends = {start + n: n for n in range(most + 1 if gaps else 1) if start + n <= len(text)}
        for spellings in spelled:
            best = {}
            for spelling in spellings:
                reached = ends
                for byte in spelling:
                    reached = _after_byte(reached, byte, text, most, gaps)
                best.update({end: min(n, best.get(end, n)) for end, n in reached.items()})
            if not (ends := best):
                break
        found.append(ends)
    return found


def bounds(within, id, length):
    """The part of a string that `within` leaves, or None."""
    if isinstance(within, tuple):
        return slice(*within[1:]).indices(length)[:2] if id == within[0] else None
    ids = within if isinstance(within, range) else [id if within is None else within]
    return (0, length) if id in ids else None


def search(strings, pattern, *, within=None, anchor=None, strand=None, using=None, **how):
    """(id, offset, length, distance, strand) of each hit, in order."""
    most, gaps = how.get("edits") or how.get("mismatches") or 0, bool(how.get("edits"))
    strands = [(1, pattern)] + ([(-1, reverse_complement(pattern))] if strand == "both" else [])
    hits = []
    for id, text in sorted(strings.items()):
        low, high = bounds(within, id, len(text)) or (0, 0)
        for start in range(low, min(high, 1) if anchor in ("start", "whole") else high):
            for sign, spelled in strands:
                ends = distances(spelled, text, most, gaps, bool(how.get("ignore_case")))[start]
                allowed = [
                    (errors, end - start)
                    for end, errors in ends.items()
                    if end <= high and (end == len(text) or anchor not in ("end", "whole"))
                ]
                if allowed:
                    hits.append((id, start, *min(allowed)[::-1], sign))
    return hits


def longest_matches(strings, query, least=1):
    def count(part):
        return sum(
            text.startswith(part, at) for text in strings.values() for at in range(len(text))
        )

    spans, reached = [], 0
    for start in range(len(query)):
        stop = max(start, reached)
        while stop < len(query) and any(query[start : stop + 1] in one for one in strings.values()):
            stop += 1
        if stop > max(start, reached) and stop - start >= least:
            spans.append((start, stop, count(query[start:stop])))
        reached = stop
    return spans


def rows(hits):
    columns = hits.ids, hits.offsets, hits.lengths, hits.distances, hits.strands
    return list(zip(*(column.tolist() for column in columns), strict=True))


def check_every_call(reader, strings, patterns, options, limit):
    """Each reading call gives what the model does."""
    expected = [search(strings, pattern, **options) for pattern in patterns]
    assert reader.count_many(patterns, **options).tolist() == list(map(len, expected))
    assert list(map(rows, reader.locate_many(patterns, **options))) == expected
    pattern, hits = patterns[0], expected[0]
    assert reader.count(pattern, **options) == len(hits)
    assert reader.contains(pattern, **options) == bool(hits)
    assert rows(reader.locate(pattern, **options)) == hits
    assert list(reader.iter_locate(pattern, **options)) == [hit[:2] for hit in hits]
    assert reader.count_by_string(pattern, **options) == Counter(hit[0] for hit in hits)
    limited = reader.locate_many(patterns, limit=limit, **options)
    pairs = zip(
        [*limited, reader.locate(pattern, limit=limit, **options)], [*expected, hits], strict=True
    )
    for few, every in pairs:
        some = set(rows(few))
        assert len(few) == min(limit, len(every))
        assert rows(few) == [hit for hit in every if hit in some], (pattern, options)
    assert [one.match for one in reader.context(pattern, width=2, **options)] == [
        strings[id][at : at + length] for id, at, length, _, _ in hits
    ]
    first, *others = ({hit[0] for hit in every} for every in expected)
    scoped = {id for id in strings if bounds(options.get("within"), id, 0)}
    assert reader.matching(*patterns, **options).tolist() == sorted(first.intersection(*others))
    assert reader.matching(none_of=patterns, **options).tolist() == sorted(
        scoped.difference(first, *others)
    )
    mixed = reader.matching(any_of=patterns[1:], none_of=[pattern], **options)
    assert mixed.tolist() == sorted((set().union(*others) if others else scoped) - first)
