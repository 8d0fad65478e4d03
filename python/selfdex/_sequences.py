"""The jobs that only sequences have: regions, and SAM."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ._contents import Contents, batch_of
from ._native import as_bytes
from ._options import (
    NO_LIMIT,
    Matching,
    StrPath,
    Text,
    match_options,
    natural,
    one_for_each,
    one_or_many,
    warn,
)
from ._results import name_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class SequenceQueries(Contents):
    def extract_regions(
        self,
        regions: str | Iterable[str] | None = None,
        *,
        file: StrPath | None = None,
        stranded: bool = False,
        reverse_complement: bool = False,
        circular: bool = False,
    ) -> list[tuple[str, bytes]]:
        """The label and the letters of each region: `NAME`, or `NAME:START-END` as samtools counts.

        - `file`: BED, or a region on each line, in place of `regions`.
        - `stranded` follows BED's strand, and `reverse_complement` turns every region.
        - `circular` lets a region run over its document's end.

        >>> genome = selfdex.build({"chr1": "CCGATTACAGG"})
        >>> genome.extract_regions("chr1:3-6", reverse_complement=True)
        [('chr1:3-6/rc', b'AATC')]
        """
        if (regions is None) == (file is None) or isinstance(regions, os.PathLike):
            raise TypeError("give either regions, or the path of their file as `file`")
        options = {
            "regions": list(map(as_bytes, one_or_many(regions))),
            "file": None if file is None else os.path.abspath(file),
            "stranded": bool(stranded),
            "reverse_complement": bool(reverse_complement),
            "circular": bool(circular),
        }
        texts, warnings = self._engine.extract_regions(options)
        warn(warnings)
        return [(name_of(label), text) for label, text in texts]

    def write_sam(
        self,
        path: StrPath,
        reads: Iterable[Text] | None = None,
        names: Iterable[Text] | None = None,
        *,
        file: StrPath | None = None,
        qualities: Iterable[Text] | None = None,
        limit: int | None = None,
        force: bool = False,
        **matching: Unpack[Matching],
    ) -> None:
        """Places the reads, and writes their hits as SAM, with each read's best hit as its primary.

        Without `names`, the reads are numbered from 1. `file` is FASTQ or FASTA, in place of the
        reads, their names and their qualities. Only with `force` does it replace a file that is not
        such SAM.

        >>> genome = selfdex.build({"chr1": "CCGATTACAGG"})
        >>> genome.write_sam("reads.sam", ["GATACAG"], ["r1"], edits=1, both_strands=True)
        >>> Path("reads.sam").read_text().splitlines()[-1].split()[:6]
        ['r1', '0', 'chr1', '3', '255', '2M1D5M']
        """
        if (reads is None) == (file is None) or isinstance(reads, os.PathLike):
            raise TypeError("give either reads, or the path of their file as `file`")
        if os.fsdecode(path).endswith((".bam", ".cram")):
            raise ValueError("this writes SAM; name it .sam, and convert it with `samtools sort`")
        if file is not None and (names is not None or qualities is not None):
            raise TypeError("`file` has the names and the qualities; leave those out")
        batch = batch_of([] if reads is None else reads, self._has_tokens)
        numbers = map(str, range(1, len(batch) + 1))
        output = {
            "path": os.path.abspath(path),
            "force": bool(force),
            "file": None if file is None else os.path.abspath(file),
            "names": one_for_each("names", numbers if names is None else names, len(batch)),
            "qualities": one_for_each("qualities", qualities, len(batch)),
        }
        most = natural("limit", limit, NO_LIMIT)
        warn(self._engine.write_sam(batch, match_options(matching), most, output))
