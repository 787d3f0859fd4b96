"""The calls that add what files and tables hold, which `Store` and `Transaction` share.

Each imports the readers when it is called: queries need none, and start sooner.
"""

import errno
import os
import stat
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from suffixdb.algorithms.workspace import Progress
from suffixdb.changes import Changes, Result
from suffixdb.results import Synced
from suffixdb.storage.files import own_files
from suffixdb.writing.edit import Edit

if TYPE_CHECKING:
    from suffixdb.inputs import Account, Tally

Path: TypeAlias = str | os.PathLike[str]


class Importing(Changes):
    """What was left out or looks wrong is a `UserWarning`, one for each cause. A call that is
    given a `Tally` writes its account there instead, with each file and row that it left out."""

    def add_file(
        self,
        path: Path | Iterable[Path],
        *,
        format: str = "auto",
        field: str = "text",
        name_field: str | None = None,
        encoding: str | None = None,
        fallback_encoding: str | None = None,
        on_error: str = "fail",
        upper: bool = False,
        follow: bool = False,
        replace: bool = False,
        method: str = "auto",
        progress: Progress | None = None,
        tally: "Tally | None" = None,
    ) -> range:
        """Add the strings of a file, a directory or a list of them, and give their ids.

        `format="detect"` reads each file as what it is, also inside directories and archives.
        In a record or a row, `field` holds the text and `name_field` the name; either may be a
        path such as "messages.*.content". `encoding` is that of every file, `fallback_encoding`
        of those that are not UTF-8. `upper` stores ASCII letters in upper case, and `follow`
        follows symbolic links.

        With `replace`, strings from files there that changed or vanished since they were added
        are removed, and files that did not change keep their ids. A broken or ambiguous file is
        an `InputError`, unless `on_error="skip"`, which leaves out the bad row or file.
        """
        from suffixdb.inputs import ReadOptions
        from suffixdb.inputs.walking import find_inputs, remembering_real_paths
        from suffixdb.writing.files import add_files
        from suffixdb.writing.updating import replace_files

        reading = format, field, encoding, name_field, on_error, fallback_encoding, upper, follow
        options = ReadOptions(*reading, self._session.workspace)
        paths = list(
            map(os.fsdecode, [path] if isinstance(path, str | bytes | os.PathLike) else path)
        )
        exclude = own_files(self._session.path).__contains__

        def add(edit: Edit, account: "Account") -> range:
            with edit.adding(method, progress) as writer:
                first, real_path = writer.next_id, remembering_real_paths()
                find = partial(
                    find_inputs,
                    exclude=exclude,
                    tally=account,
                    options=options,
                    real_path=real_path,
                )
                inputs = [input for one in paths for input in find(one)]
                if replace:
                    roots = set(map(real_path, paths))
                    replace_files(writer, inputs, roots, options, account, method)
                else:
                    writer.intake.method = method
                    add_files(writer, inputs, options, account)
                return range(first, writer.next_id)

        return self._import(add, progress, tally)

    def add_table(
        self,
        table: Any,
        *,
        field: str = "text",
        name_field: str | None = None,
        progress: Progress | None = None,
        tally: "Tally | None" = None,
    ) -> range:
        """Add a string for each row of a pandas, Polars, DuckDB or pyarrow table; give their ids.

        `field` is the column of the text, and `name_field` that of the name, by default "name" or
        else "id". The other columns are `meta`, with dates and times as ISO text. A row whose text
        is null is left out. Raises `InputError` if there is no such column of text, `TypeError` if
        `table` has no `__arrow_c_stream__`, and `ImportError` without the extra `[arrow]`.
        """
        from suffixdb.inputs import ReadOptions
        from suffixdb.inputs.reading import table_batches
        from suffixdb.writing.files import add_batches

        if not hasattr(table, "__arrow_c_stream__"):
            raise TypeError(f"a table must have __arrow_c_stream__; {type(table).__name__} has not")
        options = ReadOptions("arrow", field, name_field=name_field)

        def add(edit: Edit, account: "Account") -> range:
            with edit.adding("auto", progress) as writer:
                first = writer.next_id
                for batch in table_batches(table, options, account):
                    add_batches(writer, [batch], None)
                    writer.workspace.report("reading", account.bytes, None)
                return range(first, writer.next_id)

        return self._import(add, progress, tally)

    def sync(
        self,
        folder: Path,
        *,
        prefix: str = "",
        format: str = "file",
        glob: str | Iterable[str] | None = None,
        ignore: bool = True,
        hidden: bool = False,
        follow: bool = False,
        force: bool = False,
        field: str = "text",
        name_field: str | None = None,
        encoding: str | None = None,
        fallback_encoding: str | None = None,
        on_error: str = "fail",
        upper: bool = False,
        progress: Progress | None = None,
        tally: "Tally | None" = None,
    ) -> Synced:
        """Make the store follow a folder, and give what changed. Unchanged files are not read.

        A file's name is `prefix` and its path below the folder. The call owns the strings that
        an earlier one with that prefix added, and touches no others. It takes the files that
        ripgrep would search: see its `-g`, `--no-ignore`, `--hidden` and `--follow`. A file that
        is broken or cannot be read is left out, and keeps its earlier strings. The options for
        reading are those of `add_file`.

        Raises `ValueError` if none of the names it owns would survive, unless `force`, and
        `InputError` or `OSError` if the folder itself cannot be read.
        """
        from suffixdb.inputs import ReadOptions
        from suffixdb.inputs.ignoring import IgnoreRules
        from suffixdb.inputs.walking import Walk
        from suffixdb.writing.updating import sync_files

        if not isinstance(prefix, str):
            raise TypeError(f"prefix must be a str, not {type(prefix).__name__}")
        reading = format, field, encoding, name_field, on_error, fallback_encoding, upper, follow
        options = ReadOptions(*reading, self._session.workspace, for_sync=True)
        if not stat.S_ISDIR(os.stat(folder).st_mode):
            raise NotADirectoryError(errno.ENOTDIR, "sync takes a folder", os.fspath(folder))
        root = os.path.realpath(os.fsdecode(folder))
        rules = IgnoreRules(root, glob, ignore=ignore, hidden=hidden)
        exclude = own_files(self._session.path).__contains__

        def follow_folder(edit: Edit, account: "Account") -> Synced:
            with edit.adding("auto", progress) as writer:
                inputs = list(Walk(exclude, account, options).files(root, prefix, rules))
                return sync_files(writer, inputs, prefix, force, options, account)

        return self._import(follow_folder, progress, tally)

    def _import(
        self,
        change: Callable[[Edit, "Account"], Result],
        progress: Progress | None,
        tally: "Tally | None",
    ) -> Result:
        """Make a change, and then hand over its account or warn the public call's caller."""
        from suffixdb.inputs import Account

        account = Account()
        result = self._change(lambda edit: change(edit, account), progress)
        if tally is None:
            account.warn(calls=2)
        else:
            account.conclude()
            account.add_to(tally)
        return result
