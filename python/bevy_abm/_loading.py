"""Finding and reading models."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import TYPE_CHECKING, Any

from . import _cache, _engine
from ._data import Stored, for_engine, store_all
from ._errors import InputError, unknown, warn
from ._model import Model

if TYPE_CHECKING:
    from ._run import Run


def _checked(module: ModuleType | None) -> ModuleType:
    module = module or _engine
    if not hasattr(module, "bevy_abm_engine"):
        raise TypeError("`engine` must be a module that calls `bevy_abm_python::offer`")
    theirs, ours = module.bevy_abm_engine.version(), _engine.bevy_abm_engine.version()
    if theirs != ours:
        raise InputError(f"{module.__name__} was built for bevy_abm {theirs}, and this is {ours}")
    return module


def _bundled_files() -> dict[str, str]:
    paths = (PurePosixPath(path) for path, _ in _engine.bevy_abm_engine.assets())
    return {path.stem: str(path) for path in paths if path.parts[0] == "models"}


def _with_warnings(module: ModuleType, native: _engine.Model, data: list[Stored]) -> Model:
    model = Model(module, native, data)
    warn(model._about["warnings"])
    return model


def models(engine: ModuleType | None = None) -> list[str]:
    """The names that `load` takes."""
    return sorted({*_checked(engine).bevy_abm_engine.names(), *_bundled_files()})


def load(
    name_or_path: str | os.PathLike[str],
    *,
    data: Mapping[str, Any] | None = None,
    as_file: bool = False,
    engine: ModuleType | None = None,
) -> Model:
    """A bundled model by its name, or a model file by its path.

    `data` is as for `Model.with_data`, for a file whose rules cannot be checked without it.
    Some names have both a model in Rust and a twin that is a file. Python can change the agents
    only of files, so `as_file` chooses the twin. `engine` is a compiled module with models
    of your own.
    """
    module = _checked(engine)
    native = module.bevy_abm_engine
    stored = store_all(data or {})
    files = _bundled_files()
    path = Path(name_or_path)
    if isinstance(name_or_path, str):
        if name_or_path in native.names() and not as_file:
            return _with_warnings(
                module, native.recall(name_or_path, None, for_engine(stored)), stored
            )
        if not (path.suffix or len(path.parts) > 1 or path.is_file()):
            if name_or_path not in files:
                what, names = ("model file", list(files)) if as_file else ("model", models(module))
                raise unknown(what, name_or_path, names)
            folder = _cache.store([(name, text.encode()) for name, text in native.assets()])
            path = folder / files[name_or_path]
    return _with_warnings(module, native.open(path, for_engine(stored)), stored)


def loads(
    text: str, path: str | os.PathLike[str] = "model.toml", *, data: Mapping[str, Any] | None = None
) -> Model:
    """A model from the text of a file, in TOML or JSON.

    It is read as if it stood at `path`, which names it in messages and says where its imports
    and data are. `data` is as for `load`.
    """
    stored = store_all(data or {})
    return _with_warnings(
        _engine, _engine.bevy_abm_engine.parse(text, path, for_engine(stored)), stored
    )


def resume(
    path: str | os.PathLike[str],
    *,
    threads: int | None = None,
    record_every: int = 1,
    engine: ModuleType | None = None,
) -> Run:
    """Go on from a checkpoint, which knows its model. With Python stages, use `Model.resume`."""
    module = _checked(engine)
    saved = module.bevy_abm_engine.open_checkpoint(path)
    name, source = saved.model()
    model = Model(module, module.bevy_abm_engine.recall(name.split(" + ")[0], source, []))
    if model.name != name:
        raise InputError(f"{path} is of `{name}`; add those stages, and call that model's `resume`")
    return model._resume(saved, threads, record_every)
