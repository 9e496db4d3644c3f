"""Sweeps, against the command and closed forms."""

import io
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling

import bevy_abm as abm

LINEAR = """
    ticks = 1
    parameters.a = 0.5
    parameters.b = 0.5
    parameters.label = { default = "NA", choices = ["=1+1", "007", "NA", "a, b"] }
    metrics.y = "a + 2 * b"
"""


def test_a_sweep_has_the_tables_of_the_command_and_shares_its_database(command):
    Path("e.toml").write_text(
        "model = 'wolf-sheep'\nseed = 1\nreplicates = 2\nticks = 5\nvary.n_sheep = [50, 100]"
    )
    command("sweep e.toml --out theirs.db")
    model = abm.load("wolf-sheep")
    arguments = {"vary": {"n_sheep": np.array([50, 100])}, "replicates": 2, "ticks": 5, "seed": 1}
    results = abm.sweep(model, **arguments)
    for name in ["runs", "series", "means"]:
        text = io.StringIO(command(f"export theirs.db --table {name}"))
        theirs = pd.read_csv(text, dtype={"state_hash": str})
        pd.testing.assert_frame_equal(getattr(results, name), theirs, check_dtype=False)
    assert abm.sweep(model, **arguments, out="theirs.db").runs.equals(results.runs)
    last = results.runs.iloc[-1]
    assert model.start(seed=last["seed"], n_sheep=100).step(5).state_hash == last["state_hash"]


def test_an_interrupted_sweep_does_only_the_missing_runs():
    calls = []

    def count(cells, rng):
        calls.append(1)

    def interrupt(done, planned):
        if done > 0:
            raise KeyboardInterrupt

    model = abm.load("boltzmann").with_stage(count, "people")
    arguments = {"replicates": 400, "ticks": 10, "set": {"n_agents": 5}}
    with pytest.raises(KeyboardInterrupt):
        abm.sweep(model, **arguments, out="out.db", progress=interrupt)
    stored = len(abm.Results("out.db").runs)
    calls.clear()
    resumed = abm.sweep(model, **arguments, out="out.db")
    assert stored > 0
    assert len(calls) == 10 * (400 - stored)
    assert resumed.runs.equals(abm.sweep(model, **arguments, workers=1).runs)
    with pytest.raises(abm.InputError, match="another database"):
        abm.sweep(model, **arguments, seed=1, out="out.db")


def test_salib_and_our_own_design_find_the_indices_of_a_linear_function():
    model = abm.loads(LINEAR)
    problem = {"num_vars": 2, "names": ["a", "b"], "bounds": [[0, 1], [0, 1]]}
    points = pd.DataFrame(sampling.sample(problem, 128, seed=1), columns=problem["names"])
    runs = abm.sweep(model, points, every=0).runs
    assert runs[["a", "b"]].equals(points)
    assert list(abm.sweep(model, points[:3], replicates=2).runs["a"]) == list(points["a"][:3]) * 2
    assert analysis.analyze(problem, runs["y"].to_numpy())["S1"] == pytest.approx(
        [0.2, 0.8], abs=0.03
    )
    own = abm.sweep(model, {"a": (0, 1), "b": (0, 1)}, design="sensitivity", samples=256)
    assert list(own.sensitivity["total"]) == pytest.approx([0.2, 0.8], abs=0.03)


def test_optuna_finds_a_minimum():
    model = abm.loads(LINEAR)

    def distance(trial):
        results = abm.sweep(model, set={"a": trial.suggest_float("a", 0, 1)}, replicates=2)
        return abs(results.runs["y"].mean() - 1.3)

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(distance, n_trials=30)
    assert study.best_params["a"] == pytest.approx(0.3, abs=0.05)


def test_texts_come_back_as_they_were_given():
    labels = ["=1+1", "007", "NA", "a, b"]
    for vary in [{"label": labels}, pd.DataFrame({"label": labels})]:
        assert list(abm.sweep(abm.loads(LINEAR), vary).runs["label"]) == labels


def test_truths_come_back_as_truths():
    model = abm.loads("parameters.on = false\nmetrics.it = '5 if on else 0'")
    for vary in [{"on": [False, True]}, pd.DataFrame({"on": [False, True]}).set_index("on")]:
        runs = abm.sweep(model, vary, ticks=0).runs
        assert list(runs["it"][runs["on"]]) == [5]


def test_mistakes_and_failed_runs_are_told():
    model = abm.loads("ticks = 1\nparameters.n = 1\nmetrics.it = '[5, 6][n]'")
    with pytest.raises(abm.InputError, match="^unknown parameter `m`"):
        abm.sweep(model, {"m": [1]})
    with pytest.raises(abm.InputError, match="^`vary`. row 1"):
        abm.sweep(model, pd.DataFrame({"n": [1, "x"]}))
    with pytest.warns(abm.ModelWarning, match="1 runs failed"):
        assert list(abm.sweep(model, {"n": [1, 2]}).runs["status"]) == ["ok", "failed"]
    with pytest.raises(abm.ModelError, match="every run failed") as caught:
        abm.sweep(model, {"n": [2]})
    assert caught.value.line == 3


def test_the_bar_ends_on_the_last_run(capsys, monkeypatch):
    monkeypatch.setattr("bevy_abm._progress._SECONDS_BETWEEN", -1)
    abm.sweep(abm.loads(LINEAR), replicates=7, progress=True)
    assert capsys.readouterr().err.split("\r")[-1].strip() == "#" * 30 + " 7 of 7 runs"
