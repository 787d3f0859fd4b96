"""The spellings of a pattern's units, as the graphs that `kernels/inexact/automaton.h` reads.

A unit is a byte; or, where case or accents are ignored, a character with those that combine
with it. Graphs read from right to left.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from suffixdb.algorithms.inexact import accents, cases, strands
from suffixdb.ffi.inexact import EDGE, LONGEST_JUMP, MARK_STATES, STATE, Alphabet, Units
from suffixdb.ffi.search import Patterns

_BYTES = [bytes([byte]).decode(errors="surrogateescape") for byte in range(256)]
_NUMBER_OF_BYTE = {unit: byte for byte, unit in enumerate(_BYTES)}
_MOST_NODES = 4 * LONGEST_JUMP
_MARK_LEADS = 1 << 0xCC | 1 << 0xCD, 1 << 0xCC
"""What can stand before a mark's last byte, if that is below B0 and if it is not."""
_ANY_MARK = accents.MARKS[0]
"""As a unit it stands for any one mark. No pattern has it where accents are ignored."""


class Folding(NamedTuple):
    """Which different texts count as the same."""

    case: bool = False
    accents: bool = False
    dna: bool = False
    mark_bytes: int = 0
    """With `accents`: the most that a run of combining marks takes in the text."""


class _Node(NamedTuple):
    """How far a unit has been read."""

    left: str
    """Its characters that are yet to come."""
    unread: bytes = b""
    """Of the character at hand."""
    before: str = ""
    """What was left before that character."""


class _State(NamedTuple):
    edges: dict[int, int]
    """By jump: the set of bytes that take it, as a bit each."""
    skips_marks: bool = False
    inside_mark: bool = False


class _Fragment(NamedTuple):
    states: list[_State]
    shortest: int
    longest: int


def _last_characters(unit: str, folding: Folding) -> Iterator[tuple[str, str]]:
    """Each character that a spelling of the unit can end in, after what is then left of it."""
    if folding.dna and unit.isascii() and unit.upper() in strands.BASES:
        yield from (("", letter) for letter in strands.matched_by(unit))
    elif folding.accents and unit == _ANY_MARK:
        yield from (("", mark) for mark in accents.MARKS)
    else:
        for left, end in accents.endings(unit):
            for form in cases.spellings(end) if folding.case and len(end) == 1 else [end]:
                for character in accents.written_as(form) if folding.accents else [form]:
                    yield left, character


def _graph(unit: str, folding: Folding) -> dict[_Node, dict[_Node, int]]:
    """For each node, in an order in which edges lead forward: the bytes that lead to each other."""
    graph: dict[_Node, dict[_Node, int]] = {}
    due = {unit}
    while (left := max(sorted(due), key=len)) and len(graph) <= _MOST_NODES:
        due.remove(left)
        inner: dict[_Node, dict[_Node, int]] = {}
        edges = graph[_Node(left)] = {}
        for rest, character in _last_characters(left, folding):
            due.add(rest)
            source, data = edges, character.encode(errors="surrogateescape")
            for at in reversed(range(len(data))):
                node = _Node(rest, data[:at], left) if at else _Node(rest)
                source[node] = source.get(node, 0) | 1 << data[at]
                source = inner.setdefault(node, {}) if at else source
        graph.update(sorted(inner.items(), key=lambda item: -len(item[0].unread)))
    return graph


@lru_cache(maxsize=4096)
def _fragment(unit: str, folding: Folding) -> _Fragment:
    if not folding.mark_bytes:  # spares a process's first query some 250 graphs of one step
        ends = list(_last_characters(unit, folding))
        if all(not left and one in _NUMBER_OF_BYTE for left, one in ends):
            return _Fragment(
                [_State({1: sum({1 << _NUMBER_OF_BYTE[one] for _, one in ends})})], 1, 1
            )
    graph, lead = _graph(unit, folding), MARK_STATES if folding.mark_bytes else 0
    numbers, count = {}, 0
    for node in *graph, _Node(""):
        count += 0 if node.unread else lead
        numbers[node], count = count, count + 1
    if len(graph) > _MOST_NODES or any(
        numbers[to] - numbers[node] > LONGEST_JUMP for node in graph for to in graph[node]
    ):
        raise ValueError(f"ignore_accents cannot take so many combining characters: {unit!r:.60}")
    states, sizes = [], {_Node(""): (0, 0)}
    for node, edges in graph.items():
        skips = 0 if node.unread else lead
        states += [_State({lead - n: _MARK_LEADS[n]}, inside_mark=True) for n in range(skips)]
        jumps = {numbers[to] - numbers[node]: bits for to, bits in edges.items()}
        states.append(_State(jumps, skips_marks=skips > 0))
    for node in reversed(graph):
        shortest, longest = zip(*(sizes[to] for to in graph[node]), strict=True)
        sizes[node] = min(shortest) + 1, max(longest) + 1
    return _Fragment(states, *sizes[_Node(unit)])


@lru_cache(maxsize=32)
def alphabet_for(folding: Folding, others: Sequence[str] = ()) -> Alphabet:
    """The 256 bytes, and then the `others`."""
    fragments = []
    states: list[tuple[int, ...]] = []
    edges: list[tuple[bytes, int]] = []
    shape = folding._replace(mark_bytes=min(folding.mark_bytes, 1))
    for unit in *_BYTES, *others:
        fragment = _fragment(unit, shape)
        fragments.append((len(states), len(fragment.states), *fragment[1:]))
        for jumps, *marks in fragment.states:
            is_plain = jumps.keys() == {1} and not any(marks)
            states.append((len(edges), len(jumps), is_plain, *marks))
            edges += [(bits.to_bytes(32, "little"), jump) for jump, bits in jumps.items()]
    tables = np.array(fragments, np.int64), np.array(states, STATE), np.array(edges, EDGE)
    return Alphabet(*tables, folding.mark_bytes, is_literal=not any(folding))


def as_units(patterns: Patterns, folding: Folding) -> Units:
    """Bytes that are no part of a UTF-8 character stand for themselves."""
    if not (folding.case or folding.accents) or patterns.text.tobytes().isascii():
        return Units(alphabet_for(folding), *patterns)
    texts = [pattern.decode(errors="surrogateescape") for pattern in patterns.each()]
    split: Sequence[Sequence[str]] = (
        list(map(accents.clusters, texts)) if folding.accents else texts
    )
    if not all(split):
        raise ValueError("with ignore_accents, a pattern of nothing but combining marks is empty")
    units = list(chain.from_iterable(split))
    others = tuple(sorted(set(units) - _NUMBER_OF_BYTE.keys()))
    numbers = _NUMBER_OF_BYTE | {unit: number for number, unit in enumerate(others, len(_BYTES))}
    listed = np.fromiter(map(numbers.__getitem__, units), np.uint32, len(units))
    return Units(alphabet_for(folding, others), listed, np.cumsum([0, *map(len, split)]))


def runs_of_marks(length: int) -> Units:
    """One pattern: any so many combining marks."""
    alphabet = alphabet_for(Folding(accents=True), (_ANY_MARK,))
    return Units(alphabet, np.full(length, len(_BYTES), np.uint32), np.array([0, length]))
