"""An index on this machine."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._cursor import Cursor
from ._hits import HITS_PER_STEP, Hits
from ._options import NO_LIMIT, Matching, Pattern, Progress, StrPath, match_options, natural, warn
from ._progress import Meter
from ._queries import Queries

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._engine import NameFilter


class Index(Queries):
    """A self-index, from `build`, `build_files` or `open`. See `Queries` for what it answers.

    An index never changes, and serves many threads and forked processes. It pickles as its `path`,
    or as its bytes if it was built in memory. **Offsets and lengths count bytes.**
    """

    _engine: _native.Index
    _explanations_left = 20

    def __init__(
        self,
        native: _native.Index,
        path: StrPath | None = None,
        load: bool = False,
        threads: int | None = None,
    ) -> None:
        if not isinstance(native, _native.Index):
            raise TypeError("an index comes from selfdex.build, build_files or open")
        super().__init__(native.with_threads(natural("threads", threads, 0)))
        self._path = None if path is None else Path(os.fsdecode(path)).absolute()
        self._load, self._threads = load, threads

    def _explain(self, batch: _native.Patterns, numbers: list[int], matching: Matching) -> None:
        if numbers:
            hints = self._engine.hints(batch, numbers, match_options(matching))
            self._explanations_left = 0 if hints else max(self._explanations_left - 1, 0)
            warn(hints)

    @property
    def path(self) -> Path | None:
        """The index's file or directory, or `None` if it was built in memory."""
        return self._path

    def with_threads(self, threads: int | None) -> Index:
        """The same index, with this many threads for large queries. `None` is one for each core."""
        index = Index(self._engine, self._path, self._load, threads)
        index._filters = self._filters
        return index

    def save(self, path: StrPath, *, force: bool = False) -> None:
        """Writes the index atomically. To replace a file that is not an index, give `force`.

        >>> selfdex.build("abracadabra").save("spell.sdx")
        >>> selfdex.open("spell.sdx").count("abra")
        2
        """
        self._engine.save(path, may_replace(path, force))

    def iter_locate(
        self, pattern: Pattern, limit: int | None = None, **matching: Unpack[Matching]
    ) -> Iterator[tuple[int, int]]:
        """The hits of `locate`, one at a time. However many hits an exact pattern has, they take
        at most one bit of memory for each byte of text.

        >>> next(selfdex.build("abracadabra").iter_locate("bra"))
        (0, 1)
        """
        options, limit = match_options(matching), natural("limit", limit, NO_LIMIT)
        stream = self._engine.stream(
            _native.Patterns([pattern], self._has_tokens), options, limit, None
        )

        def read() -> Iterator[tuple[int, int]]:
            while hits := Hits(stream.take(["document", "offset"], HITS_PER_STEP)):
                yield from hits

        return read()

    def cursor(self) -> Cursor:
        """A `Cursor` at the empty pattern."""
        return Cursor(self._engine.cursor())

    def restore(
        self,
        directory: StrPath,
        *,
        force: bool = False,
        descriptions: bool = False,
        progress: Progress = None,
    ) -> int:
        """Writes the indexed files back under the directory, and gives their number.

        Nothing is written outside the directory, and no file is replaced unless `force`. An
        `InputWarning` says how the files differ from those that were indexed. With
        `descriptions`, FASTA headers are whole.

        >>> selfdex.build({"notes/a.txt": "abc"}).restore("back")
        1
        >>> Path("back/notes/a.txt").read_text()
        'abc'
        """
        with Meter(progress) as meter:
            files, notes = self._engine.restore(directory, bool(force), bool(descriptions), meter)
        warn(notes)
        return files

    def __reduce__(self) -> tuple[Any, ...]:
        whole: tuple[Any, ...]
        if self._path is None:
            whole = _from_bytes, (self._engine.to_bytes(), self._threads)
        else:
            fingerprint = self._engine.fingerprint()
            whole = _reopen, (str(self._path), fingerprint, self._load, self._threads)
        return (_refilter, (*whole, self._filters)) if self._filters else whole

    def __copy__(self) -> Index:
        return self

    def __deepcopy__(self, _: object) -> Index:
        return self

    def __repr__(self) -> str:
        where = "in memory" if self._path is None else repr(str(self._path))
        return f"<selfdex.Index {where}: {self._summary()}>"


def open(
    path: StrPath, *, load: bool = False, verify: bool = False, threads: int | None = None
) -> Index:
    """Opens an index's file, or a directory of shards or from `update`, quickly at any size.

    - `load` reads it into memory instead of mapping it: slower now, and quicker for many queries.
    - `verify` first checks every byte. Otherwise queries check only where that is cheap: in a small
      or loaded index, and before a scan or a large extraction. Other damage can give wrong answers.
    - `threads` is for large queries; by default one for each core.

    A mapped file must not be changed in place. Replacing it, as `Index.save` does, is safe, unless
    another machine does that over NFS; there, use `load`.
    """
    index = Index(_native.Index.open(path, bool(load)), path, load, threads)
    if verify:
        index.verify()
    return index


def may_replace(path: StrPath, force: bool) -> bool:
    """An empty file may always be replaced: nothing is lost, and `tempfile` makes such files."""
    return bool(force) or os.path.isfile(path) and os.path.getsize(path) == 0


def open_same(path: str, fingerprint: int, load: bool) -> _native.Index:
    """Opens an index again, and fails if another has replaced it."""
    native = _native.Index.open(path, load)
    if native.fingerprint() != fingerprint:
        raise ValueError(f"{path}: the index has been replaced since it was opened; open it again")
    return native


# Stored pickles call these three functions, so their names and arguments must never change.
def _reopen(path: str, fingerprint: int, load: bool, threads: int | None) -> Index:
    return Index(open_same(path, fingerprint, load), path, load, threads)


def _from_bytes(data: bytes, threads: int | None) -> Index:
    return Index(_native.Index.from_bytes(data), threads=threads)


def _refilter(
    opener: Callable[..., Index], arguments: tuple[Any, ...], filters: tuple[NameFilter, ...]
) -> Index:
    return reduce(Index._filtered, filters, opener(*arguments))
