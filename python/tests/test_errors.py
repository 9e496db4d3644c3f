"""Exceptions, warnings, threads and Ctrl-C."""

import contextlib
import inspect
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bevy_abm as abm
from bevy_abm import gym, zoo


def test_mistakes_have_their_file_and_line():
    Path("my model.toml").write_text("kinds.a.count = 1\n\nmetrics.it = 'count(b)'\n")
    with pytest.raises(ValueError, match="`b`") as caught:
        abm.load("my model.toml")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), error.file, error.line) == (abm.InputError, "my model.toml", 3)
    run = abm.loads("\nstages = [{ name = 'go', do = 'let x = [1][tick]' }]").start()
    with pytest.raises(abm.ModelError, match="tick 1") as caught:
        run.step()
    assert (caught.value.file, caught.value.line) == ("model.toml", 2)
    with pytest.raises(FileNotFoundError):
        abm.load("absent.toml")
    with pytest.raises(abm.InputError, match="did you mean `boltzmann`"):
        abm.load("boltzman")


def test_a_warning_comes_once_at_the_callers_line():
    model = abm.loads("variables.v = 0\nstages = [{ name = 'go', do = 'v = 1 / (tick - tick)' }]")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.start().step(2).step(2)
    [warning] = caught
    assert (warning.category, warning.message.line, warning.filename) == (
        abm.ModelWarning,
        2,
        __file__,
    )


@pytest.mark.filterwarnings("ignore")
def test_no_argument_panics_or_harms_the_run():
    model = abm.load("wolf-sheep", as_file=True)
    run = model.start()
    loop = []
    loop.append(loop)
    values = [
        None,
        -1,
        2**70,
        1e300,
        np.nan,
        "",
        "\0",
        "\ud800",
        "x" * 10**5,
        b"x",
        [],
        [[]],
        {},
        loop,
    ]
    values += [
        {1: 2},
        object(),
        np.zeros((0, 0)),
        np.zeros((2, 2, 2)),
        pd.DataFrame(),
        pd.NA,
        Path(),
    ]
    calls = [
        *[abm.load, abm.loads, abm.resume, abm.Results, model.resume, model.start],
        *[run.agents, run.field, run.links, run.picture],
        lambda value: model.start(seed=value),
        lambda value: model.start(threads=value),
        lambda value: model.start(width=value, height=value),
        lambda value: model.start(n_sheep=value),
        lambda value: model.with_data(sheep=value).start(),
        lambda value: model.with_data(ticks_to_grow=value).start(),
        lambda value: model.with_stage(lambda *_: value, "sheep").start().step(),
        lambda value: model.with_stage(lambda own, _: own["x"], value, name=value).start().step(),
        lambda value: run.copy().set(regrowth_time=value),
        lambda value: run.copy().set_agents("sheep", {"energy": value, "x": value}),
        lambda value: run.copy().set_field("ticks_to_grow", value),
        lambda value: abm.sweep(model, value, ticks=0),
        lambda value: abm.sweep(model, {"n_sheep": value}, ticks=0),
    ]
    for call in calls:
        for value in values:
            # A panic is no `Exception`.
            with contextlib.suppress(Exception):
                call(value)
    with pytest.raises(abm.Error, match="memory|limit"):
        model.start(width=10**6, height=10**6)
    assert run.step(3).state_hash == model.start().step(3).state_hash


def test_other_threads_run_during_a_step():
    run = abm.load("boltzmann").start(n_agents=2000)
    stepping = threading.Thread(target=run.step, args=(100,))
    stepping.start()
    refusals = 0
    while stepping.is_alive() and not refusals:
        try:
            run.seed  # noqa: B018
        except abm.InputError:
            refusals += 1
    stepping.join()
    assert refusals == 1


@pytest.mark.parametrize(
    "work",
    [
        "run = model.start(); ready(); run.step(10**12)",
        "run = model.with_stage(lambda *_: sum(range(10**5)) and None, 'people').start();"
        "ready(); run.step(10**12)",
        "run = model.start(); abm.sweep(model, ticks=10**12, every=0, progress=lambda *_: ready())",
    ],
)
def test_ctrl_c_stops_the_work_and_leaves_a_sound_run(work):
    script = f"""
import bevy_abm as abm, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
model = abm.load("boltzmann")
ready = lambda: signal.setitimer(signal.ITIMER_REAL, 0.3) if not signal.getitimer(0)[0] else None
signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal({signal.SIGINT.value}))
try:
    {work}
except KeyboardInterrupt:
    print(run.step().state_hash == model.start().step(run.tick).state_hash)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=60
    )
    assert done.stdout == "True\n", done.stderr


def test_only_numpy_and_pandas_are_needed():
    others = ["networkx", "geopandas", "gymnasium", "pettingzoo", "ipywidgets", "PIL", "pyarrow"]
    script = f"""
import sys
sys.modules.update(dict.fromkeys({others}))
import bevy_abm as abm
model = abm.load("boltzmann")
print(len(model.start().agents()), len(abm.sweep(model, ticks=1).runs))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "100 1\n"


def test_everything_public_has_a_docstring():
    tops = [getattr(abm, name) for name in abm.__all__] + [gym.Env, zoo.ParallelEnv]
    members = [
        member
        for top in filter(inspect.isclass, tops)
        for owner in top.__mro__
        for name, member in vars(owner).items()
        if owner.__module__.startswith("bevy_abm") and not name.startswith("_")
        if hasattr(member, "__get__")
    ]
    assert len(members) > 50
    assert [own for own in tops + members if not own.__doc__] == []
