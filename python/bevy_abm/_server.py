"""Experiments on a server that `abm serve` has started."""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, cast

import pandas as pd

from . import _engine
from ._errors import InputError, ModelError
from ._model import Model
from ._progress import reporter
from ._results import Results
from ._sweep import EXPERIMENT, experiment_text, results_of, without_place


class Job:
    """An experiment on a server. `submit` makes one, and `Job(url, id)` finds it again later."""

    def __init__(self, url: str, id: str | int) -> None:
        self._native = _engine.bevy_abm_engine.job(url, str(id))

    @property
    def id(self) -> str:
        """Its number on the server."""
        return self._native.id()

    @property
    def page(self) -> str:
        """The address of its page, with the token."""
        return self._native.page()

    def status(self) -> dict[str, Any]:
        """Its `state`, the runs that are `planned`, `done` and `failed`, and `seconds_left`."""
        return cast("dict[str, Any]", json.loads(self._native.status()))

    def cancel(self) -> None:
        """Ask it to stop. Its finished runs are kept."""
        self._native.cancel()

    def resume(self) -> None:
        """Queue it again after it was cancelled or has failed."""
        self._native.resume()

    def wait(self, progress: bool | Callable[[int, int], object] | None = None) -> dict[str, Any]:
        """Wait until it has ended, and give its status. Ctrl-C leaves it running."""
        with reporter(progress) as report:
            self._native.wait(report)
        return self.status()

    def download(self, name: str, path: str | os.PathLike[str]) -> None:
        """Fetch `results.db`, a table such as `runs.parquet`, or `evolved.toml`, as it is now."""
        self._native.download(name, path)

    def results(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        progress: bool | Callable[[int, int], object] | None = None,
    ) -> Results:
        """Wait for all runs, and fetch them. `out` is a new file in which to keep the database.

        If the job is cancelled or fails, that is a `ModelError`.
        """
        if out is not None and Path(out).exists():
            raise InputError(
                f"{out} exists already; `Results` opens it, and `download` replaces it"
            )
        status = self.wait(progress)
        if status["state"] != "done":
            raise ModelError(f"job {self.id} did not finish: {status['error'] or status['state']}")

        def fill(database: Path) -> int:
            self.download("results.db", database)
            return int(status["failed"])

        return results_of(fill, out)

    def __repr__(self) -> str:
        return f"<Job {self.id}>"


def submit(
    model_or_file: Model | str | os.PathLike[str],
    vary: Mapping[str, Any] | pd.DataFrame | None = None,
    *,
    to: str,
    name: str | None = None,
    **settings: Any,
) -> Job:
    """Send an experiment to a server, with all its files, and return at once.

    Args:
        model_or_file: A model, or the path of an experiment's or an evolution's file.
        vary: With a model, as for `sweep`.
        to: The URL that `abm serve` has printed.
        name: What the server's list calls it.
        settings: With a model, the arguments of `sweep` from `set` to `checkpoint`.
    """
    if not isinstance(model_or_file, Model):
        if vary is not None or settings:
            raise TypeError("an experiment's file has its own settings; give a Model to set them")
        return Job(to, _engine.bevy_abm_engine.submit(model_or_file, to, name).id())
    if " + " in model_or_file.name:
        raise InputError("a server runs no Python, so a model with stages in it needs `sweep`")
    text = experiment_text(model_or_file, vary, settings)
    with without_place():
        return Job(to, model_or_file._native.submit(text, EXPERIMENT, to, name).id())
