"""A small notes application: tenants, edits, search as you type and paging.

python examples/notes.py notes.sdb

`Notes` can be shared by threads, and `AsyncNotes` serves asyncio from them.
"""

import asyncio
import datetime
import html
import re
import sys
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import suffixdb


class Result(NamedTuple):
    title: str
    edited: str
    snippet_html: str


class Page(NamedTuple):
    results: list[Result]
    cursor: int | None
    """Pass it as `before` for the next page. None on the last."""


def key(tenant: int, title: str) -> str:
    """Keyboards spell an accent in two ways, and `put` and `discard` would tell them apart."""
    return unicodedata.normalize("NFC", f"{tenant}/{title}")


def words_of(typed: str) -> list[str]:
    """An accent that still waits for its letter is no word."""
    return re.sub("[\u0300-\u036f]", "", typed).split()


def highlighted(match: suffixdb.Match) -> str:
    """The snippet as HTML. A note's own text is escaped."""
    parts, done = [], 0
    for start, stop in match.highlights:
        plain, marked = match.snippet[done:start], match.snippet[start:stop]
        parts.append(f"{html.escape(plain)}<b>{html.escape(marked)}</b>")
        done = stop
    return "".join(parts) + html.escape(match.snippet[done:])


class Notes:
    """A note's key is its tenant and title. Each edit gives it a new, higher id."""

    def __init__(self, store: suffixdb.Store) -> None:
        self._store = store

    def save(self, tenant: int, title: str, text: str) -> None:
        """Add or replace a note. It is on the disk when this returns."""
        meta = {"tenant": tenant, "title": title, "edited": datetime.date.today().isoformat()}
        self._store.put(key(tenant, title), text, meta=meta)

    def load(self, tenant: int, title: str) -> str | None:
        with self._store.snapshot() as view:  # so that no edit comes between the two calls
            ids = view.find(key(tenant, title))
            return view.get(ids[-1]).decode() if ids else None

    def append(self, tenant: int, title: str, more: str) -> None:
        """Add to a note. The transaction keeps other writers out, so no edit is lost."""
        with self._store.transaction() as transaction:
            ids = transaction.find(key(tenant, title))
            if not ids:
                raise KeyError(title)
            id, name, _, meta = transaction.describe(ids[-1])
            meta["edited"] = datetime.date.today().isoformat()
            transaction.put(name, transaction.get(id).decode() + more, meta=meta)

    def delete(self, tenant: int, title: str) -> bool:
        return self._store.discard(key(tenant, title)) > 0

    def search(self, tenant: int, typed: str, before: int | None = None, size: int = 10) -> Page:
        """The tenant's newest notes that hold every word typed so far; all, if none is.

        Unlike an offset, a cursor repeats no note when others are saved between two pages.
        """
        matches = self._store.search(
            *words_of(typed),
            where={"tenant": tenant},
            within=None if before is None else range(before),
            order="newest",
            limit=size + 1,
            ignore_case=True,
            ignore_accents=True,
        )
        results = [
            Result(one.meta["title"], one.meta["edited"], highlighted(one)) for one in matches
        ]
        return Page(results[:size], matches[size - 1].id if len(matches) > size else None)


class AsyncNotes:
    """Every call blocks, and a commit waits for the disk, so they run on threads."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes

    async def save(self, tenant: int, title: str, text: str) -> None:
        await asyncio.to_thread(self._notes.save, tenant, title, text)

    async def search(self, tenant: int, typed: str, before: int | None = None) -> Page:
        return await asyncio.to_thread(self._notes.search, tenant, typed, before)


async def type_slowly(notes: AsyncNotes, tenant: int, words: str) -> None:
    await notes.save(tenant, "trip", "Night train to Zürich <8 h>")
    for length in range(1, len(words) + 1):
        page = await notes.search(tenant, words[:length])
        print(f"{words[:length]!r}: {len(page.results)}{'+' if page.cursor is not None else ''}")
    print(page.results[0].snippet_html)


def main(path: str) -> None:
    with suffixdb.open(path) as store:
        notes = Notes(store)
        for day in range(1, 13):
            for tenant in 1, 2:
                notes.save(tenant, f"day {day}", f"Baked zucchini bread on day {day}.")
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: notes.append(1, "day 3", " Again."), range(4)))
        notes.delete(1, "day 12")
        print(notes.load(1, "day 3"))

        page = notes.search(1, "bread", size=4)
        while True:
            print(", ".join(result.title for result in page.results))
            if page.cursor is None:
                break
            page = notes.search(1, "bread", page.cursor, size=4)

        asyncio.run(type_slowly(AsyncNotes(notes), 1, "zuri"))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
