"""Finds the text and the name in a row, by the rules that the readers of files follow."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from ._options import Text

FIELDS_SHOWN = 20
# `os.fsdecode` makes the first sort of surrogate of a byte that is not UTF-8.
ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
LONE_SURROGATE = re.compile("[\ud800-\udc7f\udd00-\udfff]")


def is_missing(value: object) -> bool:
    """Whether the value is `None`, or one of pandas' marks for a missing value."""
    is_nan = isinstance(value, float) and value != value
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def is_list(value: object) -> bool:
    """Numpy arrays of objects or strings count, since pandas gives Parquet's lists as those."""
    is_array = getattr(getattr(value, "dtype", None), "kind", "") in ("O", "U")
    return isinstance(value, list | tuple) or is_array and getattr(value, "ndim", 0) > 0


def find(value: Any, path: str) -> list[Any] | None:
    """The values at the path, or `None` if it is not there. A dot selects a nested field, unless
    a key holds the dot. `*` selects each element of a list."""
    if isinstance(value, Mapping):
        if path in value:
            return [value[path]]
        dots = (at for at, sign in enumerate(path) if sign == "." and path[:at] in value)
        found = (find(value[path[:at]], path[at + 1 :]) for at in dots)
        return next((it for it in found if it is not None), None)
    if not is_list(value):
        return None
    first, dot, rest = path.partition(".")
    if first != "*" and not (first.isdecimal() and int(first) < len(value)):
        return None
    elements = list(value) if first == "*" else [value[int(first)]]
    if not dot or not elements:
        return elements
    inner = [it for element in elements if (it := find(element, rest)) is not None]
    return [it for values in inner for it in values] if inner else None


def paths_in(value: Any, prefix: str = "", depth: int = 6) -> Iterator[str]:
    """The paths of a row's fields, for an error message."""
    if depth and isinstance(value, Mapping) and value:
        for key, inner in value.items():
            yield from paths_in(inner, f"{prefix}{key}.", depth - 1)
    elif depth and is_list(value) and len(value):
        yield from paths_in(value[0], f"{prefix}*.", depth - 1)
    else:
        yield prefix[:-1]


def for_json(value: Any) -> Any:
    """The value with only what JSON has. NaN becomes null, bytes that are not UTF-8 a list of
    numbers, and a value such as a date its text."""
    if isinstance(value, Mapping):
        return {str(key): for_json(inner) for key, inner in value.items()}
    if isinstance(value, str) and ESCAPED_BYTE.search(value):
        value = LONE_SURROGATE.sub("\ufffd", value).encode(errors="surrogateescape")
    if isinstance(value, bytes | bytearray):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return list(value)
    if isinstance(value, list | tuple):
        return list(map(for_json, value))
    if hasattr(value, "tolist"):
        return for_json(value.tolist())
    if is_missing(value) or isinstance(value, float) and math.isinf(value):
        return None
    return value if isinstance(value, str | int | float) else str(value)


def json_of(row: Mapping[str, Any]) -> str:
    return json.dumps(for_json(row), ensure_ascii=False)


class Fields:
    """The fields that hold a row's text and its name."""

    def __init__(self, texts: Sequence[str], name: str | None, keeps_others: bool) -> None:
        self.texts, self._name, self.keeps_others = texts, name, keeps_others
        self._found: set[str] = set()

    def name_of(self, row: Mapping[str, Any]) -> Any:
        if self._name is None:
            return None
        if not (values := find(row, self._name)):
            raise self._lacking(row, self._name, "name_field")
        return values[0]

    def text_of(self, row: Mapping[str, Any]) -> Any:
        """The row's texts, joined. A null or missing field is an error only if no text is left."""
        values, has_empty_list = [], False
        for field in self.texts:
            if (found := find(row, field)) is not None:
                self._found.add(field)
                has_empty_list |= not found
                leads_on = any(it.startswith(f"{field}.") for it in self.texts)
                values += [it for it in found if not leads_on or isinstance(it, Text)]
        texts = [it for it in values if not is_missing(it)]
        if not values and not has_empty_list:
            raise self._lacking(row, self.texts[0], "text_field")
        if len(texts) == 1 or not texts and not has_empty_list:
            return (texts or values)[0]
        for other in (it for it in texts if not isinstance(it, Text)):
            raise TypeError(f"give str or bytes, not {type(other).__name__}")
        if all(isinstance(it, str) for it in texts):
            return "\n".join(texts)
        return b"\n".join(it.encode() if isinstance(it, str) else it for it in texts)

    def check_all_found(self) -> None:
        """Finds a misspelt field among several, once all rows have been read."""
        for field in (it for it in self.texts if self._found and it not in self._found):
            raise ValueError(f"no row has the field {field!r}; mend `text_field`")

    @staticmethod
    def _lacking(row: Mapping[str, Any], field: str, keyword: str) -> ValueError:
        fields = list(islice(paths_in(row), FIELDS_SHOWN))
        return ValueError(f"it has no field {field!r}; give `{keyword}` one of {fields}")
