"""An index that follows its files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _native
from ._index import Index
from ._options import (
    BuildFilesOptions,
    Resources,
    StrPath,
    check_keywords,
    paths_of,
    reading_of,
    resources_of,
    shape_of,
    warn,
)
from ._progress import Meter
from ._results import Change, name_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


def update(
    directory: StrPath,
    paths: StrPath | Iterable[StrPath] | None = None,
    kind: str | None = None,
    *,
    force: bool = False,
    **options: Unpack[BuildFilesOptions],
) -> Index:
    """Makes an index that follows its files, or brings it up to date, and gives it.

    The first call takes `paths` and the options of `build_files`, and the index records them. Later
    calls need neither. Every query has the answers of a fresh build. An `Index` that is open
    keeps the state that it was opened with.

    `force` goes on if an input is missing, empty or no longer listed, or if the options differ.

    >>> _ = Path("notes.txt").write_text("abracadabra")
    >>> selfdex.update("live", "notes.txt").count("bra")
    2
    >>> _ = Path("notes.txt").write_text("cobra")
    >>> selfdex.update("live").count("bra")
    1
    """
    check_keywords(options, BuildFilesOptions)
    shape, inputs = shape_of(kind, options), [] if paths is None else paths_of(paths)
    with Meter(options.get("progress")) as meter:
        native, warnings = _native.update(
            directory, inputs, shape, reading_of(options), bool(force), resources_of(options), meter
        )
    warn(warnings)
    return Index(native, directory, threads=options.get("threads"))


def status(directory: StrPath) -> list[Change]:
    """The files that `update` would take in.

    >>> _ = Path("notes.txt").write_text("abracadabra")
    >>> _ = selfdex.update("live", "notes.txt")
    >>> _ = Path("notes.txt").write_text("cobra")
    >>> selfdex.status("live")
    [Change(change='changed', name='notes.txt')]
    """
    return [Change(change, name_of(name)) for change, name in _native.status(directory)]


def remove(
    directory: StrPath, names: StrPath | Iterable[StrPath], **options: Unpack[Resources]
) -> int:
    """Takes out the documents or files with these names, and gives the number of documents.

    An update leaves them out while their file is unchanged. Their text stays on the disk until
    `compact`.

    >>> _ = Path("rows.txt").write_text("public\\nsecret\\n")
    >>> _ = selfdex.update("live", "rows.txt", format="lines")
    >>> selfdex.remove("live", "rows.txt:2")
    1
    >>> [it.name for it in selfdex.compact("live").documents]
    ['rows.txt:1']
    """
    check_keywords(options, Resources)
    many = [names] if isinstance(names, str | bytes | os.PathLike) else names
    encoded = [_native.as_bytes(os.fspath(it)) for it in many]
    with Meter(options.get("progress")) as meter:
        return _native.remove(directory, encoded, resources_of(options), meter)


def compact(directory: StrPath, **options: Unpack[Resources]) -> Index:
    """Rewrites an index from `update` without the text that was removed. See `remove`."""
    check_keywords(options, Resources)
    with Meter(options.get("progress")) as meter:
        native = _native.compact(directory, resources_of(options), meter)
    return Index(native, directory, threads=options.get("threads"))
