"""Many runs of a model, on all cores."""

import contextlib
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from . import _data
from ._errors import InputError, ModelError, warn
from ._model import Model
from ._parameters import to_json, whole, with_files
from ._progress import reporter
from ._results import Results

# The engine reads an experiment as if from a file, and names this one in its errors.
EXPERIMENT = "sweep.json"


def sweep(
    model: Model,
    vary: Mapping[str, Any] | pd.DataFrame | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    replicates: int = 1,
    ticks: int | None = None,
    seed: int = 0,
    design: Literal["factorial", "latin", "sobol", "sensitivity", "calibration"] | None = None,
    samples: int | None = None,
    target: pd.DataFrame | None = None,
    rounds: int | None = None,
    every: int = 1,
    agents: bool | Literal["series"] = False,
    checkpoint: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: bool | Callable[[int, int], object] | None = None,
) -> Results:
    """Run a model at many points, and return the results. They equal those of `abm sweep`.

    Args:
        model: What to run.
        vary: For each parameter a list of values, of which every combination is run. With a
            sampled `design`, a tuple `(low, high)` is a range. Or a DataFrame with a row for each
            point and a column for each parameter.
        set: Parameters that are the same in all runs.
        replicates: The runs at each point, each with a seed of its own.
        ticks: The last tick; by default the model's own.
        seed: Each run's seed follows from this and the run's number.
        design: How points are chosen from `vary`; by default every combination.
        samples: The number of points of a sampled design.
        target: For a calibration, the column `tick` and the values that metrics should have.
        rounds: For a calibration, how many times new points are chosen.
        every: The gap between the ticks of `Results.series`; 0 keeps none, and is fastest.
        agents: Whether to keep each run's agents, at its end or at each recorded tick.
        checkpoint: A file from which every run starts, with its own seed.
        out: A database to keep. The same call again does only the runs that it lacks.
        workers: How many runs to do at a time; by default one for each core.
        progress: Whether to show a bar, by default in a terminal or a notebook. Or a function
            that is told how many runs are done and planned.

    A run that fails is recorded, with a warning. If all do, that is a `ModelError`. Ctrl-C stops
    the sweep, and keeps the finished runs in `out`.
    """
    settings = {
        "set": set,
        "replicates": replicates,
        "ticks": ticks,
        "seed": seed,
        "design": design,
        "samples": samples,
        "target": target,
        "rounds": rounds,
        "every": every,
        "agents": agents,
        "checkpoint": checkpoint,
    }
    experiment = experiment_text(model, vary, settings)
    return results_of(
        lambda database: _execute(model, experiment, database, workers, progress), out
    )


def experiment_text(
    model: Model, vary: Mapping[str, Any] | pd.DataFrame | None, settings: Mapping[str, Any]
) -> str:
    """The experiment file for the arguments of `sweep`."""
    if not isinstance(model, Model):
        raise TypeError("`model` must be a Model, as from `load`")
    if not isinstance(vary, Mapping | pd.DataFrame | None):
        raise TypeError("`vary` must be a dict of lists, or a DataFrame of points")
    design, target = settings.get("design"), settings.get("target")
    fixed = with_files(settings.get("set") or {}, model.parameters)
    experiment: dict[str, Any] = {"model": model.name, **settings, "set": fixed}
    if isinstance(vary, pd.DataFrame):
        experiment["runs"] = _data.write("vary.csv", _data.csv(_points(model, vary)).encode())
    elif vary is not None:
        is_sampled = design not in (None, "factorial") or target is not None
        experiment["vary"] = {
            name: _levels(model, name, levels, is_sampled) for name, levels in vary.items()
        }
    if target is not None:
        experiment["target"] = _data.write("target.csv", _data.csv(target).encode())
    given = {key: value for key, value in experiment.items() if value is not None}
    return to_json(given, "the sweep")


def results_of(fill: Callable[[Path], int], out: str | os.PathLike[str] | None) -> Results:
    """`fill` makes a database, at `out` or in a temporary folder, and says how many runs failed."""
    folder = Path(tempfile.mkdtemp(prefix="bevy_abm-")) if out is None else None
    database = Path(out or "").absolute() if folder is None else folder / "results.db"
    with contextlib.ExitStack() as clean_up:
        if folder:
            clean_up.callback(shutil.rmtree, folder, ignore_errors=True)
        failed = fill(database)
        results = Results(database)
        results._is_temporary = folder is not None
        weakref.finalize(results, _in_this_process(clean_up.pop_all().close))
    warn(results._warnings)
    if failed:
        _report_failures(results, failed)
    return results


def _in_this_process(work: Callable[[], None]) -> Callable[[], None]:
    """A forked child must not remove its parent's results."""
    owner = os.getpid()
    return lambda: work() if os.getpid() == owner else None


def _levels(model: Model, name: str, levels: Any, is_sampled: bool) -> Any:
    if is_sampled and isinstance(levels, tuple) and len(levels) == 2:
        return {"from": levels[0], "to": levels[1]}
    if isinstance(levels, list | tuple):
        return [with_files({name: level}, model.parameters)[name] for level in levels]
    return levels


def _points(model: Model, points: pd.DataFrame) -> pd.DataFrame:
    """With files as absolute paths, as the table is written to another folder."""
    if any(name in model.parameters for name in points.index.names):
        points = points.reset_index()
    if gaps := [name for name, column in points.items() if column.isna().any()]:
        raise InputError(f"`vary` has a missing value in the column `{gaps[0]}`")
    files = [own.name for own in model.parameters.values() if own.type == "path"]
    paths = {
        name: [str(_data.store(name, value).file) for value in points[name]]
        for name in files
        if name in points
    }
    # A table of data would have them as 1 and 0.
    truths = dict.fromkeys(points.select_dtypes(bool), str)
    return points.assign(**paths).astype(truths)


def _execute(
    model: Model,
    experiment: str,
    database: Path,
    workers: int | None,
    progress: bool | Callable[[int, int], object] | None,
) -> int:
    count = None if workers is None else whole("workers", workers, 1, 1024)
    with reporter(progress) as report, without_place():
        return model._native.sweep(
            experiment,
            EXPERIMENT,
            database,
            count,
            report,
            lambda why: print(why, file=sys.stderr),
        )


@contextlib.contextmanager
def without_place() -> Iterator[None]:
    """The experiment's file is not the user's, so errors do not name it."""
    try:
        yield
    except InputError as error:
        raise type(error)(str(error).replace(f"{EXPERIMENT}, line 1: ", "")) from None


def _report_failures(results: Results, failed: int) -> None:
    first = results.failures.iloc[0]
    cause = f"run {first['run']} (seed {first['seed']}): {first['error']}"
    if failed == len(results.runs):
        raise ModelError(f"every run failed; {cause}")
    warn([f"{failed} runs failed, which `failures` lists; {cause}"])
