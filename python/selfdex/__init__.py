"""Compressed full-text self-indexes: smaller than the text, and able to count, locate and extract
any substring without it.

>>> index = selfdex.build({"spell": "abracadabra", "snake": "cobra"})
>>> index.count("bra")
3
>>> list(index.locate("bra"))
[(0, 1), (0, 8), (1, 2)]
>>> index.extract("snake", 2)
b'bra'

Offsets and lengths count **bytes**, not characters. A `str` is indexed and searched as UTF-8.

The functions give instances of the classes. Constructing or subclassing those is not supported.
"""

import importlib
from typing import TYPE_CHECKING

from . import _native
from ._building import append, append_files, build, build_files, build_tokens, merge
from ._cursor import Cursor
from ._hits import Hits
from ._index import Index, open
from ._native import DamagedIndexError, OverBudgetError
from ._options import InputWarning
from ._patterns import read_patterns
from ._queries import Queries
from ._results import Change, Details, Document, Line, NextTokens, Overlap, Piece, Snippet
from ._updating import compact, remove, status, update

__version__: str = _native.VERSION

# Without `open`, which a star import must not put in place of Python's own.
__all__ = [
    "Change",
    "Cursor",
    "DamagedIndexError",
    "Details",
    "Document",
    "Hits",
    "Index",
    "InputWarning",
    "Line",
    "NextTokens",
    "OverBudgetError",
    "Overlap",
    "Piece",
    "Queries",
    "Snippet",
    "append",
    "append_files",
    "build",
    "build_files",
    "build_tokens",
    "compact",
    "merge",
    "read_patterns",
    "remove",
    "status",
    "update",
]

if TYPE_CHECKING:
    from . import cluster

    __all__ += ["cluster", "open"]
else:
    # Makes pickles and tracebacks name `selfdex`, and not its private modules.
    for _public in [*map(globals().get, __all__), open]:
        _public.__module__ = __name__

    def __getattr__(name: str) -> object:
        # Dask is optional, and takes a second to import.
        if name == "cluster":
            return importlib.import_module("selfdex.cluster")
        raise AttributeError(f"module 'selfdex' has no attribute {name!r}")
