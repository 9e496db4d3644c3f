"""A progress bar in text, for terminals and notebooks alike."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator

_WIDTH = 30
_SECONDS_BETWEEN = 0.2


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook, and not a log."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class ProgressBar:
    """Appears only once the work has taken a moment."""

    def __init__(self) -> None:
        self._started = self._drawn = time.monotonic()
        self._done_at_start: int | None = None
        self._line = ""
        self._is_shown = False

    def __call__(self, done: int, planned: int) -> None:
        now = time.monotonic()
        if self._done_at_start is None:
            self._done_at_start = done
        filled = _WIDTH * done // max(planned, 1)
        self._line = f"{'#' * filled:-<{_WIDTH}} {done:,} of {planned:,} runs"
        if self._done_at_start < done < planned:
            left = (now - self._started) * (planned - done) / (done - self._done_at_start)
            self._line += f", {datetime.timedelta(seconds=round(left))} left"
        if now - self._drawn > _SECONDS_BETWEEN:
            self._drawn = now
            self._is_shown = True
            self._draw(end="")

    def close(self) -> None:
        """Leave the last state on a line of its own."""
        if self._is_shown:
            self._draw(end="\n")

    def _draw(self, end: str) -> None:
        print(f"\r{self._line:<75}", end=end, file=sys.stderr, flush=True)


@contextlib.contextmanager
def reporter(
    progress: bool | Callable[[int, int], object] | None,
) -> Iterator[Callable[[int, int], object]]:
    """The user's own function, a bar, or nothing."""
    bar = ProgressBar()
    is_shown = is_watched() if progress is None else progress
    try:
        yield progress if callable(progress) else bar if is_shown else lambda done, planned: None
    finally:
        bar.close()
