"""The meaning of the search options, worked out at every offset of every string."""

import math
import unicodedata
from collections import Counter
from functools import cache

COMPLEMENTS = dict(zip("ACGTURYKMBVDHSWN", "TGCAAYRMKVBHDSWN", strict=True))
CODES = {"R": "AG", "Y": "CTU", "K": "GTU", "M": "AC", "S": "CG", "N": "ACGTU", "T": "U", "U": "T"}
"""The other letters that each of those in the tests stands for."""
MARKS = {chr(code).encode() for code in range(0x300, 0x370)}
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
    other = "".join(COMPLEMENTS.get(x) or COMPLEMENTS[x.upper()].lower() for x in letters)
    is_rna = b"U" in pattern.upper() and b"T" not in pattern.upper()
    return (other.replace("T", "U").replace("t", "u") if is_rna else other).encode()


def without_accents(text):
    return "".join(x for x in unicodedata.normalize("NFD", text) if not "\u0300" <= x <= "\u036f")


def plain(pattern, how):
    """A pattern's characters, and bytes that are part of none."""
    text = pattern.decode(errors="surrogateescape")
    return without_accents(text) if how.get("ignore_accents") else text


@cache
def accented():
    """Every character that is another without its accents, by that."""
    found = {}
    for character in map(chr, range(0x80, 0xD800)):
        if without_accents(character) != character:
            found.setdefault(without_accents(character), []).append(character)
    return found


@cache
def spellings(part, ignore_case, ignore_accents, dna):
    """The single characters that can stand for some of a pattern's."""
    forms = [part]
    if dna:
        forms = [
            case(x) for x in part + CODES.get(part.upper(), "") for case in (str.lower, str.upper)
        ]
    elif ignore_case:
        forms = next((list(case) for case in CASES if part in list(case)), forms)
    if ignore_accents:
        forms = [one for form in forms for one in (form, *accented().get(form, ()))]
    return {one.encode(errors="surrogateescape") for one in forms if len(one) == 1}


def _after_byte(ends, byte, text, most, gaps):
    """`ends` maps where the text may end to the errors so far. This adds a byte of the pattern."""
    after = {}

    def offer(end, errors):
        if errors < after.get(end, most + 1) and end <= len(text):
            after[end] = errors
            if gaps:
                offer(end + 1, errors + 1)

    for end, errors in ends.items():
        offer(end + 1, errors + (end >= len(text) or text[end] != byte))
        if gaps:
            offer(end, errors + 1)
    return after


def _after_marks(ends, text, most, gaps):
    """Any number of marks may follow, each exactly as it stands."""
    after = dict(ends)
    for end in range(min(ends, default=len(text)), len(text)):
        if end > max(after):
            break
        for step, cost in (2, 0), (1, 1):
            may = end in after and (gaps if cost else text[end : end + 2] in MARKS)
            if may and after[end] + cost < after.get(end + step, most + 1):
                after[end + step] = after[end] + cost
    return after


@cache
def distances(pattern, text, most, gaps, *folding):
    """For each start: the ends of the matches there, with their distances."""
    ignore_accents, found = folding[1], []
    letters = plain(pattern, {"ignore_accents": ignore_accents})
    steps = [
        (at, at + size, spelling)
        for at in range(len(letters))
        for size in range(1, min(3 if ignore_accents else 1, len(letters) - at) + 1)
        for spelling in {
            tuple(byte if byte in text else None for byte in one)
            for one in spellings(letters[at : at + size], *folding)
        }
    ]
    for start in range(len(text)):
        reached = {
            0: {start + n: n for n in range(most + 1 if gaps else 1) if start + n <= len(text)}
        }
        for at, stop, spelling in steps:
            if not (ends := reached.get(at)):
                continue
            for byte in spelling:
                ends = _after_byte(ends, byte, text, most, gaps)
            ends = _after_marks(ends, text, most, gaps) if ignore_accents else ends
            best = reached.setdefault(stop, {})
            best.update({end: min(n, best.get(end, n)) for end, n in ends.items()})
        ends = reached.get(len(letters), {})
        found.append(
            {
                end: n
                for end, n in ends.items()
                if not (ignore_accents and text[end : end + 2] in MARKS)
            }
        )
    return found


def best_of(hits):
    kept = []
    for hit in sorted(hits, key=lambda hit: (hit[3], hit[1])):
        id, start, length, _, strand = hit
        if not any(
            (id, strand) == (one[0], one[4]) and one[1] < start + length and start < one[1] + one[2]
            for one in kept
        ):
            kept.append(hit)
    return [hit for hit in hits if hit in kept]


def bounds(within, id, length):
    """The part of a string that `within` leaves, or None."""
    if isinstance(within, tuple):
        return slice(*within[1:]).indices(length)[:2] if id == within[0] else None
    ids = within if isinstance(within, range | list) else [id if within is None else within]
    return (0, length) if id in ids else None


def search(strings, pattern, *, within=None, anchor=None, strand=None, using=None, **how):
    """(id, offset, length, distance, strand) of each hit, in order."""
    most, gaps = how.get("edits") or how.get("mismatches") or 0, bool(how.get("edits"))
    strands = [(1, pattern)] + ([(-1, reverse_complement(pattern))] if strand == "both" else [])
    hits, folding = [], [bool(how.get(name)) for name in ("ignore_case", "ignore_accents", "dna")]
    for id, text in sorted(strings.items()):
        low, high = bounds(within, id, len(text)) or (0, 0)
        for start in range(low, min(high, 1) if anchor in ("start", "whole") else high):
            for sign, spelled in strands:
                ends = distances(spelled, text, most, gaps, *folding)[start]
                allowed = [
                    (errors, end - start)
                    for end, errors in ends.items()
                    if end <= high and (end == len(text) or anchor not in ("end", "whole"))
                ]
                if allowed:
                    hits.append((id, start, *min(allowed)[::-1], sign))
    return best_of(hits) if how.get("best") else hits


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
    check_pages(reader, strings, patterns, options, limit)


def characters_before(text, at):
    return len(text[:at].decode(errors="replace"))


def in_characters(text, offset, length):
    return characters_before(text, offset + 1) - 1, characters_before(text, offset + length)


def snippet(text, hits, width):
    """The characters round the first of a string's sorted hits, and the highlights."""
    spans = [in_characters(text, *hit[1:3]) for hit in hits]
    start, stop = spans[0]
    low, high, highlights = max(start - width, 0), stop + width, []
    for start, stop in sorted(span for span in spans if span[1] <= high):
        if highlights and start - low < highlights[-1][1]:
            highlights[-1] = highlights[-1][0], max(highlights[-1][1], stop - low)
        else:
            highlights.append((start - low, stop - low))
    return text.decode(errors="replace")[low:high], highlights


def score(strings, id, hits_by_pattern):
    mean, total = sum(map(len, strings.values())) / len(strings), 0
    for hits in hits_by_pattern:
        n, f = len({hit[0] for hit in hits}), sum(hit[0] == id for hit in hits)
        rarity = math.log(1 + (len(strings) - n + 0.5) / (n + 0.5))
        total += rarity * f * 2.2 / (f + 1.2 * (0.25 + 0.75 * len(strings[id]) / (mean or 1)))
    return total


def check_pages(reader, strings, patterns, options, limit):
    """`search` in each order, `matching` with a limit, and `in_characters`."""
    expected = [search(strings, pattern, **options) for pattern in patterns]
    holders = [{hit[0] for hit in hits} for hits in expected]
    unfiltered = [search(strings, one, **{**options, "within": None}) for one in patterns]
    for terms, picked, shown in [
        ({"all_of": patterns}, set.intersection(*holders), len(patterns)),
        ({"any_of": patterns}, set.union(*holders), len(patterns)),
        ({"all_of": patterns[:1], "none_of": patterns[1:]}, holders[0].difference(*holders[1:]), 1),
    ]:
        all_of, offset, width = terms.pop("all_of", ()), limit % 2, 3 * limit
        assert (
            reader.matching(*all_of, limit=limit, **terms, **options).tolist()
            == sorted(picked)[:limit]
        )
        scores = {id: score(strings, id, unfiltered[:shown]) for id in picked}
        for order, key in (
            ("id", int),
            ("newest", int.__neg__),
            ("rank", {id: (-round(scores[id], 9), id) for id in picked}.get),
        ):
            page = reader.search(
                *all_of,
                order=order,
                limit=limit or None,
                offset=offset,
                width=width,
                **terms,
                **options,
            )
            assert [one.id for one in page] == sorted(picked, key=key)[offset:][: limit or None]
            for one in page:
                assert (
                    one.score is None
                    if order != "rank"
                    else math.isclose(one.score, scores[one.id])
                )
                hits = [hit for hits in expected[:shown] for hit in hits if hit[0] == one.id]
                hits.sort(key=lambda hit: (hit[1], -hit[2]))
                expected_snippet = snippet(strings[one.id], hits, width)
                assert (one.snippet, one.highlights) == expected_snippet, (patterns, options)
    counted = reader.in_characters(reader.locate(patterns[0], **options))
    assert [(hit[1], hit[1] + hit[2]) for hit in rows(counted)] == [
        in_characters(strings[id], offset, length) for id, offset, length, *_ in expected[0]
    ]
