"""Reading and changing the state of a run, between its ticks or within a stage."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._errors import InputError
from ._parameters import to_json

if TYPE_CHECKING:
    from . import _engine


class State:
    """What a run and the columns of a stage have in common. All that is read is a copy."""

    def __init__(self, native: _engine.Run) -> None:
        self._native = native

    @property
    def tick(self) -> int:
        """The last tick that ran, or the one that is running; 0 after set-up."""
        return self._native.tick()

    @property
    def parameters(self) -> dict[str, Any]:
        """The value of each parameter."""
        return dict(json.loads(self._native.parameters()))

    @property
    def variables(self) -> dict[str, Any]:
        """The variables of a model file that belong to no agent."""
        return dict(json.loads(self._native.variables()))

    @property
    def kinds(self) -> list[str]:
        """The names that `agents` takes."""
        return self._native.names()[0]

    @property
    def fields(self) -> list[str]:
        """The names that `field` takes."""
        return self._native.names()[1]

    @property
    def networks(self) -> list[str]:
        """The names that `links` takes."""
        return self._native.names()[2]

    def agents(self, kind: str | None = None, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A row for each living agent of a kind, or of all kinds, oldest first.

        The columns are `id`, `kind`, any `key`, the position and the variables, or only those
        that you name. A variable that holds an agent gives its id.
        """
        names = [columns] if isinstance(columns, str) else columns
        return _arrays.to_frame(self._native.agents(kind, None if names is None else list(names)))

    def links(self, network: str | None = None) -> pd.DataFrame:
        """A row for each link: its `id`, `source`, `target`, `weight` and variables.

        The ends are the ids of agents. A model with one network needs no name.
        """
        columns, is_directed = self._native.links(network)
        frame = _arrays.to_frame(columns)
        frame.attrs["directed"] = is_directed
        return frame

    def field(self, name: str) -> NDArray[np.float64]:
        """The value of each cell, as `[y, x]` or `[z, y, x]`. Row 0 is the bottom of a picture."""
        return self._native.field(name)

    def set_agents(self, kind: str, columns: Mapping[str, Any] | pd.DataFrame) -> None:
        """Give the agents of a kind new variables or positions, all or none.

        Each column has a value for every row of `agents(kind)`, or one for all. With a column
        `id`, the rows may come in any order, and may be only some of the agents.
        """
        given = {str(name): values for name, values in columns.items()}
        names = list(dict.fromkeys(["id", *given]))
        now = {name: _arrays.to_array(*rest) for name, *rest in self._native.agents(kind, names)}
        if "id" in given:
            new = _by_id(kind, given, now)
        else:
            count = len(now["id"])
            new = {name: _arrays.as_column(name, values, count) for name, values in given.items()}
        self._write(kind, now, new)

    def set_field(self, name: str, values: ArrayLike) -> None:
        """Replace a field with an array of its shape, or with one number. Its ceiling applies."""
        self._native.set_field(name, _arrays.as_field(name, values, self.field(name)))

    def set_variables(self, /, **values: Any) -> None:
        """Change variables of the model itself, all or none."""
        self._native.set_variables(to_json(values, "the variables"))

    def _write(
        self, kind: str, old: Mapping[str, _arrays.Array], new: Mapping[str, _arrays.Array]
    ) -> None:
        """Only what differs, so that a frame may come back with its ids and kinds."""
        changed = [
            (name, _arrays.to_engine(name, values))
            for name, values in new.items()
            if name not in old or not _arrays.are_same(old[name], values)
        ]
        if changed:
            self._native.set_agents(kind, changed)


def _by_id(
    kind: str, given: Mapping[str, Any], now: Mapping[str, _arrays.Array]
) -> dict[str, _arrays.Array]:
    """The present columns, with the given values in the rows of their ids."""
    count = np.size(given["id"])
    ids = _arrays.as_column("id", given["id"], count)
    rows = pd.Index(now["id"]).get_indexer(pd.Index(ids))
    if (rows < 0).any():
        raise InputError(f"{ids[rows < 0][0]} is the id of none of `{kind}`")
    if not pd.Index(rows).is_unique:
        raise InputError("an id stands in several rows")
    merged = {}
    for name, values in given.items():
        column = _arrays.as_column(name, values, count)
        are_numbers = {now[name].dtype.kind, column.dtype.kind} <= set("biuf") and column.ndim == 1
        merged[name] = now[name].astype(float if are_numbers else object)
        merged[name][rows] = column if are_numbers else np.fromiter(column, object, count)
    return merged
