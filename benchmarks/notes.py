"""An application's notes in suffixdb, in SQLite and in LanceDB, behind the same calls.

Note N is named `doc-N`, and has the tenant N % 100 and the day N // 1000. Searches ignore case.
"""

import re
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import suffixdb
from benchmarks.engines import Peer, each, timed
from suffixdb import Record

TENANTS = 100
PAGE = 10

Note = tuple[str, bytes, int, int]
"""A name, a text, a tenant and a day."""


def as_notes(numbered: Iterable[tuple[int, bytes]]) -> Iterator[Note]:
    return ((f"doc-{n}", text, n % TENANTS, n // 1000) for n, text in numbered)


def words_in(text: bytes) -> list[bytes]:
    return re.findall(rb"[A-Za-z]{4,}", text)


def _where(tenant: int | None) -> dict[str, Any]:
    return {} if tenant is None else {"where": {"tenant": tenant}}


class OurNotes:
    def __init__(self, path: Path, threads: int = 1) -> None:
        self.store = suffixdb.open(path, threads=threads)
        self.find, self.describe, self.close = (
            self.store.find,
            self.store.describe,
            self.store.close,
        )

    def fill(self, notes: Iterable[Note]) -> None:
        self.store.add_many(
            Record(text, name, {"tenant": tenant, "day": day}) for name, text, tenant, day in notes
        )
        self.store.compact()

    def page(self, word: str, order: str, tenant: int | None = None) -> list[Any]:
        return self.store.search(word, order=order, limit=PAGE, ignore_case=True, **_where(tenant))

    def ids(self, words: tuple[str, ...], tenant: int | None = None) -> Any:
        return self.store.matching(*words, ignore_case=True, **_where(tenant))

    def put(self, note: Note) -> None:
        name, text, tenant, day = note
        self.store.put(name, text, meta={"tenant": tenant, "day": day})

    def put_all(self, notes: Iterable[Note]) -> None:
        with self.store.transaction() as transaction:
            for name, text, tenant, day in notes:
                transaction.put(name, text, meta={"tenant": tenant, "day": day})


class SqliteNotes:
    """FTS5's trigram index beside an indexed table, in WAL mode with default syncing."""

    name = "FTS5"
    _TABLES = """
        CREATE TABLE notes (id INTEGER PRIMARY KEY, name TEXT UNIQUE, length, tenant, day);
        CREATE INDEX by_tenant ON notes (tenant);
        CREATE INDEX by_day ON notes (day);
        CREATE VIRTUAL TABLE texts USING fts5(text, tokenize='trigram');
    """
    # CROSS JOIN keeps the index on the outside, where it can stop after a page.
    _JOINED = "FROM texts CROSS JOIN notes ON id = texts.rowid WHERE texts MATCH ?"
    _ORDERS = (("id", "texts.rowid"), ("newest", "texts.rowid DESC"), ("rank", "rank"))

    def __init__(self, path: Path) -> None:
        self._database = sqlite3.connect(path, isolation_level=None)
        self._execute, self.close = self._database.execute, self._database.close
        self._execute("PRAGMA journal_mode = WAL")
        shown = "id, name, tenant, day, snippet(texts, 0, '[', ']', '', 64)"
        self._pages = {
            (order, bool(test)): f"SELECT {shown} {self._JOINED} {test} ORDER BY {by} LIMIT {PAGE}"
            for order, by in self._ORDERS
            for test in ("", "AND tenant = ?")
        }
        self._next_id = 0

    def load(self) -> "SqliteNotes":
        self._next_id = self._execute("SELECT max(id) + 1 FROM notes").fetchone()[0]
        return self

    def fill(self, notes: Iterable[Note]) -> None:
        self._database.executescript(self._TABLES)
        self._execute("BEGIN")
        for note in notes:
            self._insert(*note)
        self._execute("COMMIT")
        self._database.executescript("INSERT INTO texts(texts) VALUES ('optimize'); VACUUM;")

    def page(self, word: str, order: str, tenant: int | None = None) -> list[Any]:
        given = (f'"{word}"',) if tenant is None else (f'"{word}"', tenant)
        return self._execute(self._pages[order, tenant is not None], given).fetchall()

    def ids(self, words: tuple[str, ...], tenant: int | None = None) -> Any:
        query = " AND ".join(f'"{word}"' for word in words)
        if tenant is None:
            return self._execute("SELECT rowid FROM texts(?)", (query,)).fetchall()
        return self._execute(f"SELECT id {self._JOINED} AND tenant = ?", (query, tenant)).fetchall()

    def find(self, name: str) -> list[Any]:
        return self._execute("SELECT id FROM notes WHERE name = ?", (name,)).fetchall()

    def describe(self, id: int) -> Any:
        return self._execute("SELECT * FROM notes WHERE id = ?", (id,)).fetchone()

    def put(self, note: Note) -> None:
        self.put_all((note,))

    def put_all(self, notes: Iterable[Note]) -> None:
        self._execute("BEGIN")
        for note in notes:
            for old in self.find(note[0]):
                self._execute("DELETE FROM notes WHERE id = ?", old)
                self._execute("DELETE FROM texts WHERE rowid = ?", old)
            self._insert(*note)
        self._execute("COMMIT")

    def _insert(self, name: str, text: bytes, tenant: int, day: int) -> None:
        id, self._next_id = self._next_id, self._next_id + 1
        self._execute(
            "INSERT INTO notes VALUES (?, ?, ?, ?, ?)", (id, name, len(text), tenant, day)
        )
        row = id, text.decode(errors="replace")
        self._execute("INSERT INTO texts(rowid, text) VALUES (?, ?)", row)


class LanceNotes(Peer):
    """LanceDB's FM-index, which minds case, over a second column in lower case."""

    name = "LanceDB"

    def build(self) -> float:
        import lancedb
        from lancedb.index import Fm

        rows = [
            {"id": id, "name": name, "tenant": tenant, "day": day}
            | {
                "text": text.decode(errors="replace"),
                "lower": text.lower().decode(errors="replace"),
            }
            for id, (name, text, tenant, day) in enumerate(
                as_notes(enumerate(self.corpus.documents()))
            )
        ]
        writing, table = timed(lancedb.connect(self.folder).create_table, "notes", rows)
        return writing + timed(lambda: table.create_index("lower", config=Fm()))[0]

    def load(self) -> None:
        import lancedb

        self._table = lancedb.connect(self.folder).open_table("notes")

    def ask(self, word: str, limit: int | None) -> tuple[float, np.ndarray]:
        """The seconds for all ids, or for any page's rows without snippets; and those ids."""
        columns = ["id"] if limit is None else ["id", "name", "tenant", "day", "text"]

        def select(word: str) -> Any:
            query = self._table.search().where(f"contains(lower, '{word.lower()}')")
            return query.select(columns).limit(limit).to_arrow()

        seconds, (found,) = each(select, [word])
        return seconds, np.sort(found["id"].to_numpy())
