"""The text that an interval of rows stands for."""

import numpy as np

from suffixdb.ffi.matches import ANYWHERE, ID, LENGTH, OFFSET, PATTERN, Bounds, place
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.matchers.literal import Literal
from suffixdb.state.view import View


def spelling(view: View, matcher: Matcher, interval: Int64s) -> bytes:
    """It is read at the place of one hit, unless the pattern has no other spelling."""
    if isinstance(matcher, Literal):
        text, bounds = matcher.patterns
        return text[slice(*bounds[interval[PATTERN] :][:2])].tobytes()
    most = np.ones(matcher.size, np.int64)
    hits = place(view.searcher, interval[None], False, Bounds(0, ANYWHERE), most, False)
    starts = hits[:, OFFSET]
    return view.read(hits[:, ID], starts, starts + hits[:, LENGTH], None)[0].tobytes()
