"""Reports the progress of long work."""

from __future__ import annotations

import sys
import time
from typing import Any

from ._options import Progress

# The line appears only after this many seconds, so quick calls show nothing.
DELAY = 0.5


def is_watched() -> bool:
    """Whether a person is likely to see stderr."""
    is_notebook = "ipykernel" in sys.modules
    return is_notebook or bool(getattr(sys.stderr, "isatty", bool)())


class Meter:
    """Passes the stage and the bytes so far to the user's function, or shows them on stderr."""

    def __init__(self, progress: Progress) -> None:
        self._report = progress if callable(progress) else None
        self._is_shown = is_watched() if progress is None else bool(progress)
        self._started = time.monotonic()
        self._bar: Any = None

    def __call__(self, stage: str, done: int) -> None:
        if self._report is not None:
            self._report(stage, done)
        elif self._is_shown and time.monotonic() - self._started >= DELAY:
            if self._bar is None:
                from tqdm import tqdm

                layout = "selfdex: {desc}, {n_fmt}B, {elapsed}"
                self._bar = tqdm(desc=stage, bar_format=layout, unit_scale=True, leave=False)
            self._bar.n = done
            self._bar.set_description_str(stage)

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
