"""A parsed expression. A tree matches all that its pattern does, and perhaps more."""

from collections.abc import Iterator
from math import inf

DEEPEST = 40
"""A tree is never deeper, so that walking one by recursion is safe."""
ANY_BYTE = r"\C"


class Node:
    """Any text of a length within bounds. It stands for whatever is not looked into."""

    depth = 0

    def __init__(self, shortest: int, longest: float, needs_line_feed: bool = False) -> None:
        self.shortest = shortest
        self.longest = longest
        """In bytes, as `shortest` is. It may be infinite."""
        self.needs_line_feed = needs_line_feed

    def firsts(self) -> Iterator[str]:
        """Patterns of one character, of which one begins each match that is not empty."""
        if self.longest:
            yield ANY_BYTE


EMPTY = Node(0, 0)
"""An assertion such as `^` or `\\b`, which is taken to hold everywhere."""


class Character(Node):
    """One character of a class. `members` is None for a large class, and holds no line feed."""

    def __init__(self, pattern: str, members: tuple[bytes, ...] | None, widest: int) -> None:
        sizes = [len(member) for member in members or ()] or [1, widest]
        super().__init__(min(sizes), max(sizes), members == (b"\n",))
        self.pattern = pattern
        self.members = members and tuple(member for member in members if member != b"\n")

    def firsts(self) -> Iterator[str]:
        yield self.pattern


class Sequence(Node):
    def __init__(self, items: list[Node]) -> None:
        super().__init__(
            sum(item.shortest for item in items),
            sum(item.longest for item in items),
            any(item.needs_line_feed for item in items),
        )
        self.items = items
        self.depth = 1 + max((item.depth for item in items), default=0)

    def firsts(self) -> Iterator[str]:
        for item in self.items:
            yield from item.firsts()
            if item.shortest:
                break


class Choice(Node):
    def __init__(self, branches: list[Node]) -> None:
        super().__init__(
            min(branch.shortest for branch in branches),
            max(branch.longest for branch in branches),
            all(branch.needs_line_feed for branch in branches),
        )
        self.branches = branches
        self.depth = 1 + max(branch.depth for branch in branches)

    def firsts(self) -> Iterator[str]:
        for branch in self.branches:
            yield from branch.firsts()


class Repeat(Node):
    def __init__(self, body: Node, least: int, most: float = inf) -> None:
        longest = body.longest * most if body.longest and most else 0
        super().__init__(body.shortest * least, longest, least > 0 and body.needs_line_feed)
        self.body = body
        self.least = least
        self.most = most
        self.depth = 1 + body.depth

    def firsts(self) -> Iterator[str]:
        return self.body.firsts()


def shallow(node: Node) -> Node:
    """The node, or only its bounds if it is too deep."""
    if node.depth < DEEPEST:
        return node
    return Node(node.shortest, node.longest, node.needs_line_feed)
