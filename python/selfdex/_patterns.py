"""Files of patterns."""

from __future__ import annotations

from collections.abc import Iterable

from . import _native
from ._index import Index
from ._options import StrPath, log, one_or_many, warn
from ._results import name_of


def read_patterns(
    path: StrPath,
    format: str = "auto",
    *,
    index: Index | None = None,
    pattern_format: str | None = None,
    pattern_field: str | Iterable[str] | None = None,
    pattern_name_field: str | None = None,
    skip_bad_patterns: bool = False,
) -> tuple[list[str], list[bytes]]:
    """The names and the patterns of a file, which may be compressed.

    - `format`, also called `pattern_format`: `lines`, `fasta`, `fastq`, `jsonl`, `json`, `csv`,
      `parquet` or `auto`.
    - `index`: the index that will be searched. The file is then read as by the program's `-f`:
      JSON and CSV as records for an index of records, and tables of primers for a genome.
    - `pattern_field`, `pattern_name_field`: the fields or columns of the pattern and of its name.
      With several fields, or `*` for a list, each string is a pattern of its own.
      A FASTA record is named by its header's first word, and a pattern without a name by itself.
    - `skip_bad_patterns`: leaves out the records that are empty or malformed, and warns of each.

    >>> _ = Path("reads.fa").write_text(">r1\\nACGT\\n>r2\\nGG\\nTA\\n")
    >>> selfdex.read_patterns("reads.fa")
    (['r1', 'r2'], [b'ACGT', b'GGTA'])
    >>> _ = Path("primers.csv").write_text("name,sequence\\nF1,5'-GAT TAC A-3'\\n")
    >>> selfdex.read_patterns("primers.csv", index=selfdex.build_files("reads.fa"))
    (['F1'], [b'GATTACA'])
    """
    if not isinstance(index, Index | None):
        raise TypeError("`index` must be on this machine; `selfdex.open` a cluster's shards")
    reading = {
        "format": pattern_format or format,
        "pattern_field": one_or_many(pattern_field),
        "pattern_name_field": pattern_name_field,
        "skip_bad_patterns": bool(skip_bad_patterns),
    }
    native = None if index is None else index._engine
    rows, warnings, notes = _native.read_patterns(path, reading, native)
    warn(warnings)
    for note in notes:
        log.info("%s", note)
    return [name_of(text if name is None else name) for name, text in rows], [it for _, it in rows]
