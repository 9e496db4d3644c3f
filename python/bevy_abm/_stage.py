"""Stages that are Python functions."""

from __future__ import annotations

import contextlib
import copy
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _arrays
from ._errors import InputError
from ._rows import whole_columns
from ._state import State

if TYPE_CHECKING:
    from . import _engine


class Columns(State):
    """What a Python stage is given: a kind's columns as arrays, by name.

    `columns["wealth"]` has a value for each agent, oldest first. Change it in place or assign to
    it, and the change is made when the function returns. For the kind `cells`, the names are
    fields. The other methods reach the rest of the model, and act at once.
    """

    # So that `columns.wealth = 0` is an error, and not lost.
    __slots__ = ("_is_cells", "_kind", "_new", "_old")

    def __init__(self, native: _engine.Run, kind: str) -> None:
        super().__init__(native)
        self._kind = kind
        self._is_cells = kind == "cells" and kind not in self.kinds
        self._old: dict[str, _arrays.Array] = {}
        self._new: dict[str, _arrays.Array] = {}

    def _read(self, name: str) -> _arrays.Array:
        if name not in self._old:
            self._old[name] = self.field(name) if self._is_cells else self._column(self._kind, name)
        return self._old[name]

    def __getitem__(self, name: str) -> _arrays.Array:
        if name not in self._new:
            old = self._read(name)
            self._new[name] = copy.deepcopy(old) if old.dtype == object else old.copy()
        return self._new[name]

    def __setitem__(self, name: str, values: Any) -> None:
        if name == "id":
            raise InputError("the column `id` cannot be changed")
        if values is not self._new.get(name, self):
            self._assign({name: values})

    def _assign(self, given: Mapping[Any, Any] | pd.DataFrame) -> None:
        if self._is_cells:
            for name, values in given.items():
                self._new[str(name)] = _arrays.as_field(str(name), values, self._read(str(name)))
        else:
            self._new |= whole_columns(given, self.__getitem__)

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def keys(self) -> list[str]:
        """The names of the columns."""
        return self.fields if self._is_cells else self._native.column_names(self._kind)

    @property
    def size(self) -> int:
        """The number of agents, or of cells."""
        return self._read(self.fields[0] if self._is_cells else "id").size

    def set_agents(self, kind: str, columns: Mapping[str, Any] | pd.DataFrame) -> None:
        """As for a run. The stage's own arrays show the change."""
        with self._kept_up_to_date():
            super().set_agents(kind, columns)

    def set_field(self, name: str, values: ArrayLike) -> None:
        """As for a run. The stage's own arrays show the change."""
        with self._kept_up_to_date():
            super().set_field(name, values)

    @contextlib.contextmanager
    def _kept_up_to_date(self) -> Iterator[None]:
        self._commit()
        try:
            yield
        finally:
            self._old.clear()
            for name, values in self._new.items():
                values[...] = copy.deepcopy(self._read(name))

    def _commit(self) -> None:
        if not self._is_cells:
            return self._write(self._kind, self._old, self._new)
        for name, values in self._new.items():
            if not _arrays.are_same(name, self._old[name], values):
                super().set_field(name, values)


StageFunction = Callable[[Columns, np.random.Generator], Mapping[str, Any] | pd.DataFrame | None]


@dataclass(frozen=True)
class Stage:
    """A function with its place in a model."""

    function: StageFunction
    kind: str
    name: str
    before: str | None

    def __call__(self, native: _engine.Run, seed: list[int]) -> None:
        """Take the stage's turn; the engine calls this."""
        columns = Columns(native, self.kind)
        returned = self.function(columns, np.random.Generator(np.random.PCG64(seed)))
        if not isinstance(returned, Mapping | pd.DataFrame | Columns | None):
            raise TypeError(
                f"the stage `{self.name}` must return None or a dict of columns, "
                f"not {type(returned).__name__}"
            )
        if isinstance(returned, Mapping | pd.DataFrame):
            columns._assign(returned)
        columns._commit()


@contextlib.contextmanager
def interrupts_deferred() -> Iterator[Callable[[], bool]]:
    """Hold a first Ctrl-C back until the block ends, as one within a stage would end the run.

    Gives a function that says whether one has come. A second is raised at once.
    """
    has_come = False

    def note(*_: object) -> None:
        nonlocal has_come
        if has_come:
            raise KeyboardInterrupt
        has_come = True

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield lambda: False
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield lambda: has_come
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if has_come:
        raise KeyboardInterrupt
