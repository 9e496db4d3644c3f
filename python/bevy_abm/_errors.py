"""Exceptions and warnings."""

import difflib
import errno
import inspect
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

# The engine starts a message with its places, from the outermost, each ending in a colon.
_PLACE = re.compile(r"(?:^|: )((?:(?!: ).)+?)[,:] line (\d+)", re.MULTILINE)


IN_MEMORY: set[Path] = set()
"""Files that stand for a user's data in memory, and whose paths would mean nothing to them."""


class _Located(Exception):
    @property
    def file(self) -> str | None:
        """The file that the message names first with a line, if any."""
        place = _PLACE.search(str(self))
        return place[1] if place else None

    @property
    def line(self) -> int | None:
        """That line, from 1."""
        place = _PLACE.search(str(self))
        return int(place[2]) if place else None


class Error(_Located):
    """Any error of the engine. `file` and `line` say where it lies, if in a file."""

    __module__ = "bevy_abm"


class InputError(Error, ValueError):
    """A model file, a parameter, a name or some data is at fault."""

    __module__ = "bevy_abm"


class ModelError(Error, RuntimeError):
    """A rule has failed during a run."""

    __module__ = "bevy_abm"


class MissingFileError(InputError, FileNotFoundError):
    """A file is not there."""


class MachineError(Error, OSError):
    """The machine has failed, as with a full disk."""


class ModelWarning(_Located, UserWarning):
    """Something that is allowed, and probably not meant. It has a `file` and a `line` too."""

    __module__ = "bevy_abm"


def _reworded(message: str) -> str:
    """With the rows of a frame in place of the lines of its file."""
    for path in [path for path in tuple(IN_MEMORY) if str(path) in message]:
        before, _, after = message.partition(str(path))
        if path.suffix == ".csv":
            after = re.sub(r"\bline (\d+)", lambda line: _row(int(line[1])), after)
        message = f"{before}`{path.stem}`{after}".replace(str(path), f"`{path.stem}`")
    return message


def _row(line: int) -> str:
    return f"row {line - 2}" if line > 1 else "the names of its columns"


def from_engine(kind: str, message: str) -> Error:
    """The exception for an error of the compiled part, which calls this."""
    is_missing = f"(os error {errno.ENOENT})" in message
    classes = {"input": MissingFileError if is_missing else InputError, "model": ModelError}
    return classes.get(kind, MachineError)(_reworded(message))


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """An error that offers the nearest name, or else all."""
    names = list(known)
    near = difflib.get_close_matches(str(name), names, n=1)
    hint = f"did you mean `{near[0]}`?" if near else f"choose from {', '.join(names)}"
    return InputError(f"unknown {what} `{name}`; {hint if names else 'there are none'}")


def warn(messages: Iterable[str]) -> None:
    """Give warnings at the line of the user's code that led to them."""
    for message in messages:
        frame = inspect.currentframe()
        level = 1
        while frame and frame.f_globals.get("__name__", "").startswith("bevy_abm."):
            frame = frame.f_back
            level += 1
        warnings.warn(_reworded(message), ModelWarning, stacklevel=level)
