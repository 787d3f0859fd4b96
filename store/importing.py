"""The calls that add what files hold, which `Store` and `Transaction` share."""

import os
import warnings
from typing import TYPE_CHECKING

from suffixdb.algorithms.workspace import Progress
from suffixdb.changes import Changes
from suffixdb.writing.edit import Edit

if TYPE_CHECKING:
    from suffixdb.inputs import Tally


class Importing(Changes):
    def add_file(
        self,
        path: str | os.PathLike[str],
        *,
        format: str = "auto",
        field: str = "text",
        encoding: str | None = None,
        replace: bool = False,
        method: str = "auto",
        progress: Progress | None = None,
        tally: "Tally | None" = None,
    ) -> range:
        """Add the strings of a file, or of every file under a directory, and give their ids.

        With `replace`, strings from files there that changed or vanished since they were added
        are removed, and files that did not change keep their ids. A broken or ambiguous file is
        an `InputError`. A `tally` takes the account of what was read, in the place of warnings.
        """
        from suffixdb.inputs import ReadOptions, Tally  # queries need no readers, and start sooner
        from suffixdb.writing.files import add_files, choose_inputs

        account = tally or Tally()

        def add(edit: Edit) -> range:
            options = ReadOptions(format, field, encoding, self._session.workspace)
            with edit.adding(method, progress) as writer:
                first = writer.next_id
                inputs = choose_inputs(writer, path, options, replace, account)
                writer.intake.method = method
                add_files(writer, inputs, options, account)
                return range(first, writer.next_id)

        ids = self._change(add, progress)
        if tally is None and (warning := account.warning()):
            warnings.warn(warning, UnicodeWarning, stacklevel=2)
        return ids
