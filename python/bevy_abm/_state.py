"""Reading and changing the state of a run, between its ticks or within a stage."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._parameters import to_json
from ._rows import whole_columns

if TYPE_CHECKING:
    from . import _engine


class State:
    """What a run and the columns of a stage have in common. All that is read is a copy."""

    __slots__ = ("_native",)

    def __init__(self, native: _engine.Run) -> None:
        self._native = native

    @property
    def tick(self) -> int:
        """The last tick that ran, or the one that is running; 0 after set-up."""
        return self._native.tick()

    @property
    def parameters(self) -> dict[str, Any]:
        """The value of each parameter. A list or a map is JSON text."""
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
        `id`, or an index of ids or keys, the rows may come in any order, and may be only some.
        """
        old: dict[str, _arrays.Array] = {}

        def read(name: str) -> _arrays.Array:
            if name not in old:
                old[name] = self._column(kind, name)
            return old[name]

        self._write(kind, old, whole_columns(columns, read))

    def set_field(self, name: str, values: ArrayLike) -> None:
        """Replace a field with an array of its shape, or with one number. Its ceiling applies."""
        self._native.set_field(name, _arrays.as_field(name, values, self.field(name)))

    def set_variables(self, /, **values: Any) -> None:
        """Change variables of the model itself, all or none."""
        self._native.set_variables(to_json(values, "the variables"))

    def _column(self, kind: str, name: str) -> _arrays.Array:
        [(_, form, values)] = self._native.agents(kind, [name])
        return _arrays.to_array(form, values)

    def _write(
        self, kind: str, old: Mapping[str, _arrays.Array], new: Mapping[str, _arrays.Array]
    ) -> None:
        """Only what differs, so that a frame may come back with its ids and kinds."""
        changed = [
            (name, _arrays.to_engine(name, values))
            for name, values in new.items()
            if not _arrays.are_same(name, old[name], values)
        ]
        if changed:
            self._native.set_agents(kind, changed)
