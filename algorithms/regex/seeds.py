"""Chooses an expression's seeds: byte strings of which every match holds one.

Wherever a match must pass, a *walk* spells out all that can follow. Any of its strings may be
replaced by those a character longer, and one that the index lacks is dropped. So a walk pays only
for the spellings that occur, and lengthens only the frequent ones. The walk with the fewest hits
gives the seeds; an alternation needs one for each branch.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import TypeAlias

from suffixdb.algorithms.regex.tree import Character, Choice, Node, Repeat, Sequence
from suffixdb.ffi.runtime import Int64s

Count: TypeAlias = Callable[[list[bytes]], Int64s]
_Place: TypeAlias = tuple[tuple[Node, int], ...]
"""What is left to match, innermost last: each node, and how many of its items or turns are done."""
_State: TypeAlias = frozenset[_Place]

_SPELLINGS = 16
"""How many strings one may become before they are counted."""
_STEPS = 48
"""And how many characters longer."""
_MOST_PLACES = 512
_LETTER = 4
"""The most spellings that case gives a letter."""
_EFFORT = 0.15
"""The share of the search's cost that may go into making it cheaper."""
_EFFORT_IN_VAIN = 0.04
"""And of a scan's cost, since the seeds may never become rare enough to spare it."""
_CALL = 8
"""A call to count costs about as much as this many strings."""
_FIRST_ROUND = 512
"""The most strings counted at first, so that a hopeless walk is soon given up."""
_RIVALS = 3
"""How many walks are lengthened, of those that could each give the seeds."""


class _Automaton:
    """The expression as a deterministic automaton, of which only the states met are made."""

    def __init__(self) -> None:
        self._moves: dict[_State, dict[bytes, _State] | None] = {}

    def moves(self, state: _State) -> dict[bytes, _State] | None:
        """The state after each character. None if the match may end, or too much may follow."""
        if state not in self._moves:
            self._moves[state] = self._find_moves(state)
        return self._moves[state]

    @staticmethod
    def _find_moves(state: _State) -> dict[bytes, _State] | None:
        moves: dict[bytes, list[_Place]] = {}
        waiting, seen = list(state), set()
        while waiting:
            place = waiting.pop()
            if place in seen:
                continue
            seen.add(place)
            if not place or len(seen) + len(waiting) > _MOST_PLACES:
                return None
            rest, (node, done) = place[:-1], place[-1]
            if not node.longest:
                waiting.append(rest)
            elif isinstance(node, Character) and node.members is not None:
                for member in node.members:
                    moves.setdefault(member, []).append(rest)
            elif isinstance(node, Sequence):
                waiting.append((*_after(node, done, rest), (node.items[done], 0)))
            elif isinstance(node, Choice):
                waiting.extend((*rest, (branch, 0)) for branch in node.branches)
            elif isinstance(node, Repeat):
                if done >= node.least:
                    waiting.append(rest)
                if done < node.most:
                    turns = min(done + 1, node.least) if node.most == inf else done + 1
                    waiting.append((*rest, (node, turns), (node.body, 0)))
            else:
                return None
        return {member: frozenset(places) for member, places in moves.items()}

    def spell(self, string: bytes, state: _State, most: int) -> dict[bytes, _State]:
        """Longer strings to stand for this one, as long as `most` of them can be."""
        strings = {string: state}
        for _ in range(_STEPS):
            onward = list(map(self.moves, strings.values()))
            width = sum(1 if moves is None else len(moves) for moves in onward)
            if width > most or onward.count(None) == len(onward):
                break
            longer = {}
            for (stem, reached), moves in zip(strings.items(), onward, strict=True):
                if moves is None:
                    longer[stem] = reached
                    continue
                for member, following in moves.items():
                    longer[stem + member] = following
            strings = longer
        return strings


def _after(sequence: Sequence, index: int, rest: _Place) -> _Place:
    return (*rest, (sequence, index + 1)) if index + 1 < len(sequence.items) else rest


class _Walk:
    """Strings of which every match that passes one place holds one, and their hits."""

    def __init__(self, place: _Place) -> None:
        self.states = {b"": frozenset([place])}
        self.counts: dict[bytes, float] = {b"": inf}

    def hits(self) -> float:
        return sum(self.counts.values())

    def seeds(self) -> dict[bytes, float]:
        return self.counts

    def walks(self) -> Iterator["_Walk"]:
        yield self


class _Branches:
    """An alternation: for each branch, the rivals that could give its seeds."""

    def __init__(self, branches: list[list["_Piece"]]) -> None:
        self.branches = branches

    def hits(self) -> float:
        return sum(min(map(_hits, rivals)) for rivals in self.branches)

    def seeds(self) -> dict[bytes, float]:
        chosen = (min(rivals, key=_hits).seeds() for rivals in self.branches)
        return {seed: count for seeds in chosen for seed, count in seeds.items()}

    def walks(self) -> Iterator[_Walk]:
        for rivals in self.branches:
            for rival in rivals:
                yield from rival.walks()


_Piece: TypeAlias = _Walk | _Branches


def _hits(piece: _Piece) -> float:
    return piece.hits()


def _is_letter(node: Node) -> bool:
    return isinstance(node, Character) and 0 < len(node.members or ()) <= _LETTER


def _pieces(node: Node, rest: _Place) -> Iterator[_Piece]:
    """Pieces of which each is in every match of the node. They may run on into the `rest`."""
    if not node.shortest:
        return
    if isinstance(node, Character) and node.members is not None:
        yield _Walk((*rest, (node, 0)))
    elif isinstance(node, Sequence):
        in_word = False
        for index, item in enumerate(node.items):
            # A walk that began earlier in the word comes through here at little cost.
            if not (in_word and _is_letter(item)):
                yield from _pieces(item, _after(node, index, rest))
            in_word = _is_letter(item) if item.longest else in_word
    elif isinstance(node, Choice):
        branches = [list(_pieces(branch, rest)) for branch in node.branches]
        if all(branches):
            yield _Branches(branches)
    elif isinstance(node, Repeat):
        yield from _pieces(node.body, (*rest, (node, 1)))
        if isinstance(node.body, Character) and rest:
            yield from _pieces(node.body, rest)  # its last turn


class _Chooser:
    def __init__(self, count: Count, price: float, ceiling: float) -> None:
        self._most = _EFFORT_IN_VAIN * ceiling
        self._count = count
        self._price = price
        self._automaton = _Automaton()

    def _replace(self, stems: list[tuple[_Walk, bytes, dict[bytes, _State]]]) -> None:
        """Put longer strings in the place of each stem, counting all of them in one call."""
        strings = list({string: None for _, _, longer in stems for string in longer})
        counts = dict(zip(strings, self._count(strings).tolist() if strings else (), strict=True))
        for walk, stem, longer in stems:
            del walk.states[stem], walk.counts[stem]
            for string, state in longer.items():
                if counts[string]:
                    walk.states[string], walk.counts[string] = state, counts[string]

    def begin(self, walks: list[_Walk]) -> None:
        spelled = [self._automaton.spell(b"", walk.states[b""], _SPELLINGS) for walk in walks]
        pairs = zip(walks, spelled, strict=True)
        self._replace([(walk, b"", longer) for walk, longer in pairs if b"" not in longer])

    def improve(self, rivals: list[_Piece], ceiling: float) -> None:
        """Lengthen the most promising. Seeds with more hits than `ceiling` are of no use."""
        for rival in sorted(rivals, key=_hits)[:_RIVALS]:
            ceiling = min(ceiling, *map(_hits, rivals))
            if isinstance(rival, _Walk):
                self._lengthen(rival, ceiling)
            else:
                bests = [min(ceiling, *map(_hits, branch)) for branch in rival.branches]
                total = max(sum(bests), 1)
                for branch, best in zip(rival.branches, bests, strict=True):
                    self.improve(branch, ceiling * best / total)
            ceiling /= 2

    def _settled(self, walk: _Walk) -> float:
        """The hits of the strings that cannot be lengthened. The walk will never have fewer."""
        moves = self._automaton.moves
        return sum(hits for one, hits in walk.counts.items() if moves(walk.states[one]) is None)

    def _lengthen(self, walk: _Walk, ceiling: float) -> None:
        allowed = min(_EFFORT * ceiling, self._most) / self._price
        most_at_once = _FIRST_ROUND
        while (allowed := allowed - _CALL) > 0 and self._settled(walk) <= ceiling:
            stems, this_round = [], min(allowed, _EFFORT * walk.hits() / self._price, most_at_once)
            most_at_once *= 2
            for stem in sorted(walk.counts, key=walk.counts.__getitem__, reverse=True):
                moves = self._automaton.moves(walk.states[stem])
                worth = min(this_round, walk.counts[stem] / self._price / 2)
                if moves is None or len(moves) > worth:
                    continue
                most = max(len(moves), int(min(worth, _SPELLINGS)))
                longer = self._automaton.spell(stem, walk.states[stem], most)
                stems.append((walk, stem, longer))
                this_round -= len(longer)
                allowed -= len(longer)
                self._most -= len(longer) * self._price
            if not stems:
                return
            self._replace(stems)


def choose_seeds(tree: Node, count: Count, price: float, ceiling: float) -> dict[bytes, int] | None:
    """Seeds that occur, each with its hits, or None if the expression has no usable ones.

    `count` gives the hits of each of some strings. The costs are in hits: `price` is that of
    counting one string, and `ceiling`, which must be finite, that of doing without seeds.
    """
    rivals = list(_pieces(tree, ()))
    walks = [walk for rival in rivals for walk in rival.walks()]
    if not walks or len(walks) * price > ceiling:
        return None
    chooser = _Chooser(count, price, ceiling)
    chooser.begin(walks)
    chooser.improve(rivals, ceiling)
    seeds = min(rivals, key=_hits).seeds()
    return None if b"" in seeds else {seed: int(hits) for seed, hits in sorted(seeds.items())}
