"""Columns between the engine, NumPy and pandas."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import InputError
from ._parameters import to_json

Array = NDArray[Any]


def _objects(values: list[Any]) -> Array:
    """One item to a row, even if each is a list."""
    return np.fromiter(values, dtype=object, count=len(values))


def to_array(form: str, values: Any) -> Array:
    """One of the engine's columns. No agent is -1, and no text is None."""
    if form == "labels":
        codes, texts = values
        return np.asarray(_objects([*texts, None])[codes])
    return _objects(json.loads(values)) if form == "json" else np.asarray(values)


def to_frame(columns: Iterable[tuple[str, str, Any]]) -> pd.DataFrame:
    """The engine's columns, with no copy of their numbers."""
    named: dict[str, Any] = {}
    for name, form, values in columns:
        while name in named:
            name += "_"
        if form == "labels":
            named[name] = pd.Categorical.from_codes(values[0], categories=pd.Index(values[1]))
        elif form == "agents":
            named[name] = pd.arrays.IntegerArray(values, values < 0)
        else:
            named[name] = to_array(form, values)
    return pd.DataFrame(named, copy=False)


def as_column(name: str, values: Any, count: int) -> Array:
    """A user's values for so many agents, in their own order. A single value is for all."""
    if isinstance(values, pd.Series):
        is_number = pd.api.types.is_numeric_dtype(values) and values.dtype.kind != "c"
        values = values.to_numpy(dtype=float if is_number else object, na_value=np.nan)
    elif isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    is_nested = isinstance(values, list | tuple) and not all(map(np.isscalar, values))
    array = _objects(list(values)) if is_nested else np.asarray(values)
    if array.ndim == 0:
        return np.full(count, array)
    if len(array) != count:
        raise InputError(f"column `{name}` has {len(array)} values for {count} agents")
    return array


def to_engine(name: str, column: Array) -> NDArray[np.float64] | str:
    """Numbers, or else a list in JSON."""
    if column.ndim == 1 and column.dtype.kind in "biuf":
        return np.require(column, dtype=np.float64, requirements=["A", "C"])
    items = column.tolist() if column.dtype.kind in "biufUO" else list(column)
    is_missing = [pd.api.types.is_scalar(item) and pd.isna(item) for item in items]
    items = [None if gap else item for item, gap in zip(items, is_missing, strict=True)]
    return to_json(items, f"column `{name}`")


def as_field(name: str, values: Any, like: Array) -> NDArray[np.float64]:
    """A user's values for each cell. A single value is for all."""
    try:
        array = np.ma.asarray(values, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError) as cause:
        raise InputError(f"field `{name}` needs numbers: {cause}") from None
    if array.shape not in ((), like.shape):
        raise InputError(f"field `{name}` has the shape {like.shape}, not {array.shape}")
    return np.array(np.broadcast_to(array, like.shape), order="C")


def are_same(name: str, old: Array, new: Array) -> bool:
    """Whether writing `new` would change nothing."""
    if old.dtype.kind in "biuf" and new.dtype.kind in "biuf":
        return np.array_equal(old, new, equal_nan=old.dtype.kind == new.dtype.kind == "f")
    return to_engine(name, old.astype(object)) == to_engine(name, new.astype(object))
