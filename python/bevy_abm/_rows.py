"""Finding the agent that each of a user's values is meant for."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._arrays import Array, as_column
from ._errors import InputError

Reader = Callable[[str], Array]
"""Gives the present values of a column."""


def whole_columns(given: Mapping[Any, Any] | pd.DataFrame, read: Reader) -> dict[str, Array]:
    """New arrays with a row for each agent. Those that are not named keep their values."""
    named = {str(name): values for name, values in given.items()}
    ids = named.pop("id", None)
    return {name: _whole_column(name, values, ids, read) for name, values in named.items()}


def _whole_column(name: str, values: Any, ids: Any, read: Reader) -> Array:
    old = read(name)
    rows = None
    if ids is not None:
        rows = _rows(np.ravel(ids), read("id"), "id")
        is_pair = isinstance(values, pd.Series) and isinstance(ids, pd.Series)
        if is_pair and not values.index.equals(ids.index):
            values = values.iloc[_rows(ids.index, values.index, f"index of `{name}`")]
    elif isinstance(values, pd.Series):
        rows = _rows_of_index(values.index, len(old), read)
    new = _in_type_of(old, as_column(name, values, len(old) if rows is None else len(rows)))
    if rows is None:
        return new
    merged = old.astype(new.dtype)
    merged[rows] = new
    return merged


def _rows_of_index(index: pd.Index, count: int, read: Reader) -> Array | None:
    if index.name == "id":
        return _rows(index, read("id"), "id")
    if index.name is not None or not pd.api.types.is_integer_dtype(index):
        try:
            keys = read("key")
        except InputError:
            raise InputError("the agents have no keys, so an index must be `id`") from None
        return _rows(index, keys, "key")
    # After `sort_values`, the index still says which row is whose.
    is_shuffled = index.sort_values().equals(pd.RangeIndex(count))
    return index.to_numpy() if is_shuffled else None


def _rows(wanted: Any, known: Any, what: str) -> Array:
    labels = pd.Index(known)
    if not (pd.Index(wanted).is_unique and labels.is_unique):
        raise InputError(f"several rows have the same {what}")
    rows = labels.get_indexer(pd.Index(wanted))
    if (rows < 0).any():
        raise InputError(f"no row has the {what} {np.asarray(wanted)[rows < 0][0]}")
    return np.asarray(rows)


def _in_type_of(old: Array, new: Array) -> Array:
    """A copy that can hold whatever `old` could. Values that do not fit stay, to be refused."""
    if old.dtype == object or new.dtype.kind not in "biuf" or new.ndim > 1:
        return np.fromiter(new, dtype=object, count=len(new))
    with np.errstate(invalid="ignore"):
        cast = new.astype(old.dtype)
    return cast if old.dtype.kind == "f" or np.array_equal(cast, new) else new.astype(float)
