"""A running model."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _arrays
from ._errors import InputError, warn
from ._parameters import to_json, whole, with_files
from ._picture import Picture
from ._stage import interrupts_deferred
from ._state import State

if TYPE_CHECKING:
    from . import _engine
    from ._model import Model

_LAST_TICK = 2**63 - 1
_PICTURE_SIZE = 480


class Run(State):
    """One run of a model; `Model.start` makes it.

    It can be copied and pickled. A copy goes on to the same bits as the original.
    """

    def __init__(self, model: Model, native: _engine.Run, threads: int | None, every: int) -> None:
        super().__init__(native)
        self._model = model
        self._threads = threads
        self._every = every
        self._warned = 0
        # The rows from before it was copied.
        self._earlier: pd.DataFrame | None = None

    @property
    def model(self) -> Model:
        """The model that it runs."""
        return self._model

    @property
    def seed(self) -> int:
        """The seed of its random numbers."""
        return self._native.seed()

    @property
    def running(self) -> bool:
        """False once a stopping rule or an error has ended it."""
        return self._native.status()[0]

    @property
    def stop_reason(self) -> str | None:
        """The name of the stopping rule that has ended it, if one has."""
        return self._native.status()[1]

    @property
    def state_hash(self) -> str:
        """A digest of the whole state, as `abm run` prints it."""
        return self._native.state_hash()

    @property
    def metrics(self) -> dict[str, float | None]:
        """The present value of each metric; None for one such as the mean of nobody."""
        names = self._model.metrics
        values = self._native.metrics(names)
        self._give_warnings()
        return dict(zip(names, values, strict=True))

    @property
    def histograms(self) -> dict[str, tuple[NDArray[np.int64], NDArray[np.float64]]]:
        """The counts and the edges of each histogram, as `numpy.histogram` gives them."""
        found = self._native.histograms()
        self._give_warnings()
        return {name: (np.array(counts), np.array(edges)) for name, counts, edges in found}

    @property
    def history(self) -> pd.DataFrame:
        """A row for each recorded tick from the start, with `tick` and the metrics."""
        own = _arrays.to_frame(self._native.history())
        if self._earlier is None or self._earlier.empty:
            return own
        return pd.concat([self._earlier, own.iloc[1:]], ignore_index=True)

    def step(self, ticks: int = 1) -> Run:
        """Run so many more ticks, or until a stopping rule holds. Returns the run.

        Other threads go on meanwhile. Ctrl-C stops it after a whole tick, and it can go on later.
        """
        last = min(self.tick + whole("ticks", ticks), _LAST_TICK)
        try:
            if self._model._stages:
                with interrupts_deferred() as is_interrupted:
                    while self.tick < last and self.stop_reason is None and not is_interrupted():
                        self._native.step_until(self.tick + 1)
            else:
                self._native.step_until(last)
        finally:
            # The warnings of a tick that failed may be its cause.
            self._give_warnings()
        return self

    def finish(self) -> Run:
        """Run to the model's own last tick or stopping rule, as `abm run` does. Returns the run."""
        last = self._model.ticks
        return self.step(_LAST_TICK if last is None else max(last - self.tick, 0))

    def set(self, /, **parameters: Any) -> Run:
        """Change live parameters from the next tick on, all or none. Returns the run."""
        values = with_files(parameters, self._model.parameters)
        self._native.set_parameters(to_json(values, "the parameters"))
        return self

    def picture(self, size: int = _PICTURE_SIZE) -> Picture:
        """The world as it is now, with at most `size` pixels on its longer side."""
        png = self._native.png(whole("size", size, 1, 8192))
        if png is None:
            raise InputError("the model has nothing to draw")
        return Picture(png)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, for `resume` here or in the `abm` command. It has no history."""
        self._native.save(path)

    def export(self, name: str, path: str | os.PathLike[str]) -> None:
        """Write a kind as GeoJSON, a field as GeoTIFF, or a network as GraphML."""
        self._native.export(name, path)

    def copy(self, seed: int | None = None) -> Run:
        """A run with the same state and history. With a `seed`, it goes its own way from here."""
        restore, arguments = self.__reduce__()
        twin = restore(*arguments)
        if seed is not None:
            twin._native.reseed(whole("seed", seed))
        return twin

    def __copy__(self) -> Run:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Run:
        return self.copy()

    def __reduce__(self) -> tuple[Callable[..., Run], tuple[Any, ...]]:
        state = self._native.checkpoint()
        return _restore, (self._model, state, self.history, self._threads, self._every)

    def __repr__(self) -> str:
        return f"<Run of {self._model.name}, seed {self.seed}, at tick {self.tick}>"

    def _repr_png_(self) -> bytes | None:
        return self._native.png(_PICTURE_SIZE)

    def _give_warnings(self) -> None:
        fresh = self._native.warnings()[self._warned :]
        self._warned += len(fresh)
        warn(fresh)


def _restore(
    model: Model, state: bytes, history: pd.DataFrame, threads: int | None, every: int
) -> Run:
    native = model._native.resume(model._engine.read_checkpoint(state), threads, every)
    run = Run(model, native, threads, every)
    run._earlier = history
    return run
