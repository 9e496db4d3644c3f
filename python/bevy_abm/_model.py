"""A model, from which runs start."""

from __future__ import annotations

import importlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any

from . import _cache, _data
from ._errors import InputError, unknown
from ._parameters import Parameter, described, to_json, whole, with_files
from ._run import Run
from ._stage import Stage, StageFunction

if TYPE_CHECKING:
    import ipywidgets

    from . import _engine


class Model:
    """A model's rules and parameters; `load` and `loads` make one.

    It never changes: `with_data` and `with_stage` give a new one. It can be pickled if the
    functions of its stages can.
    """

    def __init__(
        self,
        module: ModuleType,
        base: _engine.Model,
        data: Sequence[_data.Stored] = (),
        stages: Sequence[Stage] = (),
    ) -> None:
        self._module = module
        self._engine: _engine.Engine = module.bevy_abm_engine
        self._base = base
        self._data = list(data)
        self._stages = tuple(stages)
        self._native = base
        for stage in stages:
            self._native = self._native.with_stage(stage.name, stage.before, stage)
        self._about: dict[str, Any] = json.loads(self._native.describe())
        _data.ensure_forms(data, self._about.get("fields", []))
        used = (entry for entry in self._about["parameters"] if not entry["unused"])
        self._parameters = {entry["name"]: described(entry) for entry in used}

    @property
    def name(self) -> str:
        """Its name, followed by those of any Python stages."""
        return str(self._about["name"])

    @property
    def summary(self) -> str:
        """What it shows, in a line."""
        return str(self._about["summary"])

    @property
    def notes(self) -> str:
        """What to look for and what to try."""
        return str(self._about["notes"])

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Its parameters, by name."""
        return dict(self._parameters)

    @property
    def metrics(self) -> list[str]:
        """The names of its metrics."""
        return list(self._about["metrics"])

    @property
    def stages(self) -> list[str]:
        """The names of its stages, in order."""
        return [stage["name"] for stage in self._about["stages"]]

    @property
    def ticks(self) -> int | None:
        """The length of a whole run; None if only a stopping rule ends it."""
        ticks: int | None = self._about["default_ticks"]
        return ticks

    def start(
        self,
        parameters: Mapping[str, Any] | None = None,
        /,
        *,
        seed: int = 0,
        threads: int | None = None,
        record_every: int = 1,
        **more: Any,
    ) -> Run:
        """Set a run up. The same seed and parameters always give the same run.

        Give parameters by name, or as a dict. One that names a file also takes a DataFrame, an
        array or a graph. `threads` is all cores by default, and changes no result. The history
        gets a row every `record_every` ticks, or none with 0.
        """
        if not isinstance(parameters, Mapping | None):
            raise TypeError("give the seed and the parameters by name, as in `start(seed=1)`")
        values = with_files({**(parameters or {}), **more}, self._parameters)
        given = to_json(values, "the parameters")
        return self._launch(
            lambda *options: self._native.start(whole("seed", seed), given, *options),
            threads,
            record_every,
        )

    def resume(
        self, path: str | os.PathLike[str], *, threads: int | None = None, record_every: int = 1
    ) -> Run:
        """Go on from a checkpoint of this model, with the parameters that it had."""
        saved = self._engine.open_checkpoint(path)
        return self._resume(saved, threads, record_every)

    def with_data(self, /, **data: Any) -> Model:
        """The same model file, with data for the kinds, fields, networks or tables of these names.

        A kind or a table takes a DataFrame or a GeoDataFrame, a field an array as `[y, x]`, and a
        network a NetworkX graph, a DataFrame of edges or a GeoDataFrame of streets. Each also
        takes a path. The data are copied, and replace any `count`, `initial` or `file`.

        A frame's index gives its agents their keys if it has a name or is text, or if other
        tables or graphs are given too. Nodes and the ends of edges are such keys.
        """
        stored = _data.store_all(data, self._data)
        base = self._engine.recall(*self._identity(), _data.for_engine(stored))
        return Model(self._module, base, stored, self._stages)

    def with_stage(
        self,
        function: StageFunction,
        kind: str,
        *,
        before: str | None = None,
        name: str | None = None,
    ) -> Model:
        """The same model, with a stage that calls `function(columns, rng)` once a tick.

        `columns` has the `Columns` of a kind, or of `"cells"`. The function changes them, or
        returns a dict of new ones. `rng` is a NumPy generator whose seed follows from the run's
        seed, the tick and the stage's `name`, which is by default the function's. The stage
        comes last, or `before` the one of that name.
        """
        if not callable(function):
            raise TypeError("give the function first, and then the kind")
        own_name = getattr(function, "__name__", type(function).__name__)
        stage = Stage(function, kind, own_name if name is None else name, before)
        if "kinds" in self._about and kind not in (kinds := [*self._about["kinds"], "cells"]):
            raise unknown("kind", kind, kinds)
        if before is not None and before not in self.stages:
            raise unknown("stage", before, self.stages)
        if stage.name in self.stages:
            raise InputError(f"there is a stage `{stage.name}` already; give this one a `name`")
        return Model(self._module, self._base, self._data, [*self._stages, stage])

    def widget(
        self, parameters: Mapping[str, Any] | None = None, /, *, seed: int = 0, **more: Any
    ) -> ipywidgets.Widget:
        """Sliders, a play button, the picture and charts, for Jupyter. It needs `ipywidgets`.

        The parameters are those that it starts with. Its attribute `run` is the run on show.
        """
        try:
            from ._widget import ModelWidget
        except ModuleNotFoundError as cause:
            raise ModuleNotFoundError("the widget needs `pip install ipywidgets`") from cause
        return ModelWidget(self, seed, {**(parameters or {}), **more})

    def _resume(self, saved: _engine.Saved, threads: int | None, every: int) -> Run:
        return self._launch(lambda *options: self._native.resume(saved, *options), threads, every)

    def _launch(
        self, begin: Callable[[int | None, int], _engine.Run], threads: int | None, every: int
    ) -> Run:
        threads = None if threads is None else whole("threads", threads, 1, 1024)
        every = whole("record_every", every)
        run = Run(self, begin(threads, every), threads, every)
        run._give_warnings()
        return run

    def _identity(self) -> tuple[str, str | None]:
        """The name and the source from which the engine makes it again, without its stages."""
        return json.loads(self._base.describe())["name"], self._base.source()

    def __reduce__(self) -> tuple[Callable[..., Model], tuple[Any, ...]]:
        data = [(own, _cache.content_of(own.file)) for own in self._data]
        return _restore, (self._module.__name__, self._identity(), data, self._stages)

    def __deepcopy__(self, memo: object) -> Model:
        return self

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.summary}>" if self.summary else f"<Model {self.name}>"


def _restore(
    module_name: str,
    base: tuple[str, str | None],
    data: Sequence[tuple[_data.Stored, bytes | None]],
    stages: Sequence[Stage],
) -> Model:
    module = importlib.import_module(module_name)
    files = [
        own if content is None else own._replace(file=_data.write(own.file.name, content))
        for own, content in data
    ]
    return Model(
        module, module.bevy_abm_engine.recall(*base, _data.for_engine(files)), files, stages
    )
