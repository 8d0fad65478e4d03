"""Building, appending and merging."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from . import _index, _native
from ._feeding import feed, items_of
from ._fields import Fields
from ._index import Index, may_replace
from ._options import (
    AppendFilesOptions,
    BuildFilesOptions,
    BuildOptions,
    Resources,
    StrPath,
    Text,
    check_keywords,
    log,
    natural,
    one_or_many,
    paths_of,
    reading_of,
    resources_of,
    shape_of,
    warn,
)
from ._progress import Meter
from ._tokens import bytes_for, feed_tokens, token_items

if TYPE_CHECKING:
    from typing_extensions import Unpack

    Documents = Text | Iterable[Any]


def new_builder(
    kind: str,
    options: Mapping[str, Any],
    output: StrPath | None,
    force: bool,
    inputs: Iterable[str] = (),
    shard: tuple[int, int] | None = None,
) -> closing[_native.Builder]:
    """A native builder, as a context manager. Refuses a bad `output` before any work."""
    force = output is not None and may_replace(output, force)
    shape, resources = shape_of(kind, options), resources_of(options)
    return closing(_native.Builder(shape, resources, output, force, list(inputs), shard))


def build(
    documents: Documents,
    kind: str = "fast",
    *,
    output: StrPath | None = None,
    force: bool = False,
    ignore_case: bool = False,
    text_field: str | Iterable[str] = "text",
    name_field: str | None = None,
    skip_bad_records: bool = False,
    keep_fields: bool = False,
    **options: Unpack[BuildOptions],
) -> Index:
    """Indexes texts that Python has. `build_files` takes paths.

    `documents` is one `str` or `bytes`, a `dict` of names and texts, or any iterable, which is read
    once. Its items are texts, pairs `(name, text)`, rows with a `text_field` and perhaps a
    `name_field`, or Arrow batches of those. A document without a name is called `document:N`.

    - `text_field`: one field, or several whose texts are joined by newlines. A dot selects a nested
      field and `*` each element of a list, as in `"messages.*.content"`.
    - `skip_bad_records`: leaves out the items whose text is `None`, NaN or missing, and warns.
    - `keep_fields`: keeps each row's other fields, compressed, for `details` and `Hits.to_pandas`.

    What is built:

    - `kind`: `fast`, `small`, `repetitive` for many near copies, or one of the Pizza&Chili
      paper's, such as `csa`. All kinds give the same answers.
    - `sample_rate`: the distance between suffix array samples, 32 by default. Halving it makes
      locating twice as quick, and the index larger.
    - `count_only`: a smaller index, which can neither locate nor extract.
    - `keep_text`: also stores the text in compressed blocks, for quick scans and long extractions.
    - `normalize`: any of `"case,space,unicode"`, to fold case, make each run of white space one
      space, and use NFKC, in the text and in every pattern. **Only the normalized text is kept.**
    - `parameters`: the kind's own, such as `{"extract_rate": 128}`.
    - `ignore_case`: every search takes ASCII letters of either case as the same.
    - `output`: a file to build into. Only with `force` does it replace a file that is not an index.

    How it is built, which never changes the index:

    - `memory`: the most memory to use beside Python's own, in bytes or like `"4G"`; by default
      the free memory. With less than 5.5 times the text, the build keeps files in `temp_dir`.
    - `threads`: by default one for each core.
    - `progress`: whether to show a line on stderr; by default only in a terminal or a notebook. Or
      a function, which is called with the stage, in words for people, and the bytes read.

    >>> rows = [{"id": 7, "text": "abracadabra"}, {"id": 9, "text": "cobra"}]
    >>> index = selfdex.build(rows, kind="small", name_field="id")
    >>> index.names(index.locate("cob").document)
    ['9']
    """
    check_keywords(options, BuildOptions)
    fields = Fields(one_or_many(text_field) or ["text"], name_field, keep_fields)
    with (
        new_builder(kind, options, output, force) as builder,
        Meter(options.get("progress")) as meter,
    ):
        if ignore_case:
            builder.ignore_case()
        warn(feed(builder, items_of(documents), fields, skip_bad_records, meter))
        return Index(finish(builder, meter), output, threads=options.get("threads"))


def build_tokens(
    documents: Iterable[Any],
    kind: str = "fast",
    *,
    output: StrPath | None = None,
    force: bool = False,
    token_bytes: int | None = None,
    **options: Unpack[BuildOptions],
) -> Index:
    """Indexes token ids. Patterns are then sequences of ids, and offsets and lengths count tokens.

    `documents` is any iterable of lists or arrays of ids, or of pairs `(name, ids)`; a `dict` of
    those; an array with a document in each row; or the ids of one document.

    `token_bytes` is 2 for ids below 65,536, which makes the index smaller and quicker, or else 4.
    By default it is the least that the ids need, or 4 if they come from an iterator. The kind is
    `fast`, `small` or `repetitive`, and the other options are those of `build`.

    >>> index = selfdex.build_tokens([[464, 3797, 13], [464, 3290]])
    >>> index.count([464]), list(index.locate([464, 3290]))
    (2, [(1, 0)])
    """
    check_keywords(options, BuildOptions)
    items = token_items(documents)
    shape = {**options, "token_bytes": bytes_for(items) if token_bytes is None else token_bytes}
    with (
        new_builder(kind, shape, output, force) as builder,
        Meter(options.get("progress")) as meter,
    ):
        warn(feed_tokens(builder, items, meter))
        return Index(finish(builder, meter), output, threads=options.get("threads"))


def build_files(
    paths: StrPath | Iterable[StrPath],
    output: StrPath | None = None,
    kind: str = "fast",
    *,
    force: bool = False,
    shard: tuple[int, int] | None = None,
    **options: Unpack[BuildFilesOptions],
) -> Index:
    """Indexes files and directories into the file `output`, or else in memory.

    It reads them as `selfdex build` does, and takes the options of `build`, and these:

    - `format`: `raw`, `text`, `lines`, `fasta`, `fastq`, `genbank`, `jsonl`, `json`, `csv`,
      `parquet`, `tokens`, or `auto`, the default.
    - `encoding`: the encoding of files without a byte-order mark, such as `windows-1252`.
    - `text_field`, `name_field`, `skip_bad_records`, `keep_fields`: for JSON, CSV and Parquet.
    - `token_bytes`, `end_token`: the size of an id in a flat file of tokens, 2 or 4, and the id
      that closes a document. A `.npy` file tells its own size.
    - `archives`: reads the members of tar and zip files.
    - `skip_unreadable`, `skip_binary`: leave such files out.
    - `hidden`, `no_ignore`, `follow`, `glob`: what to take from directories, as ripgrep's flags.
    - `shard=(I, N)`: builds only shard I of N into the directory `output`, and gives that shard.

    An `InputWarning` tells of whatever was left out, or is likely a mistake. What a format
    never keeps, such as qualities, and fields other than those that you name, goes to the logger
    `selfdex` at the level INFO.

    >>> _ = Path("genome.fa").write_text(">chr1\\nACGT\\nacgt\\n")
    >>> selfdex.build_files("genome.fa", "genome.sdx").count("GTAC")
    1
    """
    check_keywords(options, BuildFilesOptions)
    index, warnings = index_files(paths_of(paths), output, kind, force, shard, options)
    warn(warnings)
    return index


def index_files(
    inputs: list[str],
    output: StrPath | None,
    kind: str,
    force: bool,
    shard: tuple[int, int] | None,
    options: Mapping[str, Any],
) -> tuple[Index, list[str]]:
    """As `build_files`, but gives the warnings with the index, so that a worker can send them."""
    file = output
    if shard is not None:
        if output is None:
            raise ValueError("a shard goes into a directory; give `output`")
        number, count = shard
        shard = natural("shard", number), natural("shard", count)
        file = _native.shard_path(output, *shard)
        os.makedirs(output, exist_ok=True)
    building = new_builder(kind, options, output, force, inputs, shard)
    with building as builder, Meter(options.get("progress")) as meter:
        warnings = add_files(builder, inputs, options, meter)
        return Index(finish(builder, meter), file, threads=options.get("threads")), warnings


def finish(builder: _native.Builder, meter: Meter) -> _native.Index:
    """Ends a new index's build. Advice is logged, since a caller may treat warnings as errors."""
    index = builder.finish(meter)
    if advice := builder.advice():
        log.warning("%s", advice)
    return index


def add_files(
    builder: _native.Builder, inputs: list[str], options: Mapping[str, Any], meter: Meter
) -> list[str]:
    """Reads the inputs into the builder, and gives the warnings."""
    reading = reading_of(options)
    warnings, dropped, has_fields = builder.add_files(inputs, reading, meter)
    if dropped and has_fields and not reading["text_field"]:
        warnings.append(f"{dropped}; give `text_field` to choose the fields yourself")
    elif dropped:
        log.info("%s", dropped)
    return warnings


def append(
    path: StrPath,
    documents: Documents,
    *,
    text_field: str | Iterable[str] = "text",
    name_field: str | None = None,
    skip_bad_records: bool = False,
    keep_fields: bool = False,
    **options: Unpack[Resources],
) -> Index:
    """Adds documents, as `build` or `build_tokens` takes them, to the index at `path`, and gives
    the new index.

    The whole file is rewritten, so append in batches.

    >>> selfdex.build("abracadabra").save("words.sdx")
    >>> selfdex.append("words.sdx", ["cobra"]).count("bra")
    3
    """
    check_keywords(options, Resources)
    fields = Fields(one_or_many(text_field) or ["text"], name_field, keep_fields)
    with (
        Meter(options.get("progress")) as meter,
        closing(_native.Builder.open(path, resources_of(options), meter)) as builder,
    ):
        if builder.token_bytes():
            warn(feed_tokens(builder, token_items(documents), meter))
        else:
            warn(feed(builder, items_of(documents), fields, skip_bad_records, meter))
        return Index(builder.finish(meter), path, threads=options.get("threads"))


def append_files(
    path: StrPath, paths: StrPath | Iterable[StrPath], **options: Unpack[AppendFilesOptions]
) -> Index:
    """As `append`, for files and directories as `build_files` reads them."""
    check_keywords(options, AppendFilesOptions)
    inputs = paths_of(paths)
    with (
        Meter(options.get("progress")) as meter,
        closing(_native.Builder.open(path, resources_of(options), meter)) as builder,
    ):
        warn(add_files(builder, inputs, options, meter))
        return Index(builder.finish(meter), path, threads=options.get("threads"))


def merge(
    indexes: Index | StrPath | Iterable[Index | StrPath],
    output: StrPath | None = None,
    *,
    force: bool = False,
    **options: Unpack[Resources],
) -> Index:
    """One index of these indexes' documents, in order. The indexes must have the same options.

    >>> selfdex.merge([selfdex.build("abracadabra"), selfdex.build("cobra")]).count("bra")
    3
    """
    check_keywords(options, Resources)
    given = [indexes] if isinstance(indexes, Index | str | os.PathLike) else indexes
    parts = [it if isinstance(it, Index) else _index.open(it) for it in given]
    if not parts:
        raise ValueError("there is no index to merge; give at least one")
    info = parts[0].info()
    building = new_builder(info["kind"], {**info, **options}, output, force)
    with building as builder, Meter(options.get("progress")) as meter:
        for part in parts:
            builder.add_index(part._engine, meter)
        warn(filter(None, [_native.names_shared_by([part._engine for part in parts])]))
        return Index(builder.finish(meter), output, threads=options.get("threads"))
