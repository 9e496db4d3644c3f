"""Parameters, and checking single values before they reach the engine."""

import json
import operator
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _data
from ._errors import InputError


@dataclass(frozen=True)
class Parameter:
    """The description of one parameter."""

    name: str
    type: str
    """One of `bool`, `int`, `real`, `text` and `path`."""
    default: Any
    range: tuple[float, float] | None
    """The least and the greatest value that it takes."""
    slider: tuple[float, float] | None
    """The values that are worth trying."""
    choices: tuple[str, ...]
    """The texts that it takes, if only some."""
    live: bool
    """Whether it can change during a run."""
    meaning: str


def described(entry: Mapping[str, Any]) -> Parameter:
    """From an entry of `abm describe --json`, which has null for an infinite end."""

    def ends(pair: list[float | None] | None) -> tuple[float, float] | None:
        if pair is None:
            return None
        low, high = pair
        return -np.inf if low is None else low, np.inf if high is None else high

    return Parameter(
        name=entry["name"],
        type=entry["type"],
        default=entry["default"],
        range=ends(entry["range"]),
        slider=ends(entry["slider"]),
        choices=tuple(entry["choices"]),
        live=entry["live"],
        meaning=entry["meaning"],
    )


def with_files(given: Mapping[str, Any], known: Mapping[str, Parameter]) -> dict[str, Any]:
    """The same values, with a file for any data that a parameter of the type `path` is given."""

    def plain(name: str, value: Any) -> Any:
        takes_file = name in known and known[name].type == "path"
        is_data = takes_file and not isinstance(value, str | os.PathLike | None)
        return _data.store(name, value).file if is_data else value

    return {name: plain(name, value) for name, value in given.items()}


def to_json(value: object, what: str) -> str:
    """Also takes NumPy's and pandas' values, and paths. `what` names it in an error."""

    def plain(other: object) -> object:
        if isinstance(other, np.ndarray | np.generic) and other.dtype.kind in "biufUO":
            return other.astype(float).tolist() if other.dtype.kind == "f" else other.tolist()
        if isinstance(other, pd.Series | pd.Index | range):
            return list(other)
        if isinstance(other, os.PathLike):
            return os.fsdecode(other)
        raise TypeError(f"a value of the type {type(other).__name__} has no meaning in a model")

    try:
        return json.dumps(value, default=plain, allow_nan=False)
    except (TypeError, ValueError, RecursionError) as cause:
        if isinstance(value, Mapping) and not isinstance(cause, RecursionError):
            for name, part in value.items():
                to_json(part if part is not value else object(), f"`{name}`")
        is_not_finite = "Out of range float" in str(cause)
        raise InputError(f"{what}: {'it must be finite' if is_not_finite else cause}") from None


def whole(name: str, value: Any, least: int = 0, most: int = 2**64 - 1) -> int:
    """A whole number in a range, or an error that names the argument."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"`{name}` must be a whole number, not {value!r:.60}") from None
    if not least <= number <= most:
        raise InputError(f"`{name}` must be from {least} to {most}, not {number}")
    return number
