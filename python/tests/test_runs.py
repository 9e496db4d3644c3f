"""Loading, stepping and reading runs, against the command."""

import copy
import multiprocessing
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bevy_abm as abm

SAMPLES = Path(__file__).parents[2] / "cli/tests/samples"


@pytest.mark.parametrize("name", ["wolf-sheep", "heatbugs", "epidemic", "seir", "queue"])
def test_a_run_has_the_hash_and_the_rows_of_the_command(command, name):
    command("examples .")
    target = f"models/{name}.toml" if name in ("seir", "queue") else name
    summary = command(f"run {target} --seed 3 --ticks 12 --out out --json")
    run = abm.load(name).start(seed=3).step(5).step(7)
    assert (run.tick, run.state_hash, run.metrics) == (
        12,
        summary["state_hash"],
        summary["metrics"],
    )
    rows = pd.read_csv("out/metrics.csv")
    pd.testing.assert_frame_equal(run.history, rows, check_dtype=False, check_exact=True)


def test_every_bundled_model_starts_and_can_be_read():
    for name in abm.models():
        run = abm.load(name).start().step()
        assert run.agents()["id"].is_monotonic_increasing, name
        assert all(run.field(field).ndim == 2 for field in run.fields), name
        assert all(len(run.agents(kind)) < 10**6 for kind in run.kinds), name
        assert list(run.history["tick"]) == [0, 1], name


@pytest.mark.parametrize("as_file", [False, True])
def test_agents_and_fields_agree_with_the_metrics(as_file):
    run = abm.load("wolf-sheep", as_file=as_file).start(seed=1, width=30, height=20).step(5)
    grass = run.field("ticks_to_grow" if as_file else "grass")
    counts = {"sheep": len(run.agents("sheep")), "wolves": len(run.agents("wolves"))}
    assert run.metrics == counts | {"grass": (grass == 0).sum()}
    assert grass.shape == (20, 30)
    assert 20 <= run.agents()["x"].max() < 30
    assert abm.load("wolf-sheep", as_file=as_file).start(n_wolves=0).agents("wolves").empty


def test_columns_of_every_type_equal_the_commands_table(command):
    Path("m.toml").write_text("""
        world = { width = 5, height = 4, depth = 3 }
        networks.ties = { of = "a", links = "tie" }
        kinds.tie.variables.hours = "uniform(0, 1)"
        kinds.b = { extends = "a", count = 2, variables.extra = 4 }
        [kinds.a]
        count = 4
        setup = "if id > 0: link(ties, a.with_id(0)); friend = a.with_id(id - 1)"
        [kinds.a.variables]
        size = "uniform(0, 1)"
        is_even = "id % 2 == 0"
        mood = "one_of(['glad', 'sad'])"
        "friend: a" = "none"
        past = "[id, 2]"
    """)
    command("run m.toml --ticks 0 --out out --agents")
    run = abm.load("m.toml").start()
    ours = run.agents("a")
    theirs = pd.read_csv("out/agents.csv")
    for name in ["id", "x", "y", "z", "size", "is_even", "extra", "friend"]:
        assert ours[name].astype(float).equals(theirs[name].astype(float)), name
    assert [list(ours["mood"]), list(ours["kind"])] == [list(theirs["mood"]), list(theirs["kind"])]
    assert list(ours["past"]) == [[id, 2] for id in ours["id"]]
    links = pd.read_csv("out/links.csv")
    assert len(links) > 0
    columns = run.links()[["id", "source", "target", "hours"]]
    assert columns.to_numpy().tolist() == links[["id", "from", "to", "hours"]].to_numpy().tolist()


def test_columns_that_threads_read_stay_under_their_names():
    text = "kinds.a = { count = 60000, variables = { twice = '2 * id', next = 'id + 1' } }"
    agents = abm.loads(text).start(threads=3).agents()
    assert np.array_equal(agents[["twice", "next"]].T, [2 * agents["id"], np.arange(1, 60001)])


def test_a_field_is_indexed_by_y_and_then_x():
    text = "world = { width = 3, height = 2%s }\nfields.f.initial = 'x + 10 * y%s'"
    assert abm.loads(text % ("", "")).start().field("f").tolist() == [[0, 1, 2], [10, 11, 12]]
    assert abm.loads(text % (", depth = 4", " + 100 * z")).start().field("f")[3, 1, 2] == 312


def test_copies_pickles_and_checkpoints_go_on_to_the_same_bits(command):
    run = abm.load("boltzmann").start(seed=2, n_agents=30, record_every=2).step(5)
    run.save("saved.abm")
    twins = [run.copy(), copy.copy(run), copy.deepcopy(run), pickle.loads(pickle.dumps(run))]
    branch = run.copy(seed=9).step(5)
    run.step(5)
    for twin in twins:
        assert twin.step(5).state_hash == run.state_hash
        pd.testing.assert_frame_equal(twin.history, run.history)
    assert list(run.history["tick"]) == [0, 2, 4, 6, 8, 10]
    assert not branch.agents().equals(run.agents())
    assert abm.resume("saved.abm").step(5).state_hash == run.state_hash
    assert command("resume saved.abm --ticks 10 --json")["state_hash"] == run.state_hash


def test_what_the_first_release_stored_opens():
    run = abm.resume(SAMPLES / "model-1.abm")
    assert run.step(20 - run.tick).state_hash == "53ccf74e372a38c8"
    assert len(abm.Results(SAMPLES / "results-1.db").runs) == 8


def test_a_live_parameter_acts_from_the_next_tick_and_a_rule_stops_the_run():
    model = abm.loads("""
        parameters = { gain = 1, first = 0 }
        variables.total = "first"
        stages = [{ name = "add", do = "total += gain" }]
        stop.full = "total >= 20"
    """)
    run = model.start({"first": np.int64(3)}, record_every=4).step(2).set(gain=np.float32(5))
    with pytest.raises(abm.InputError, match="`first` is used at set-up"):
        run.set(gain=100, first=1)
    assert list(run.finish().step(10).history["tick"]) == [0, 4, 5]
    assert (run.tick, run.variables, run.stop_reason, run.running) == (
        5,
        {"total": 20},
        "full",
        False,
    )


def test_a_picture_and_a_histogram_show_the_run():
    run = abm.load("boltzmann").start().step(3)
    counts, edges = run.histograms["wealth"]
    assert list(counts) == list(np.histogram(run.agents()["wealth"], edges)[0])
    assert run._repr_png_() == run.picture().png
    assert run.picture(100).png[16:24] == bytes([0, 0, 0, 100] * 2)


def test_a_forked_process_goes_on_with_a_run_that_has_used_threads():
    run = abm.load("flockers").start(n_agents=4000, threads=2).step(3)
    context = multiprocessing.get_context("fork")
    queue = context.Queue()
    child = context.Process(target=lambda: queue.put(run.step(2).state_hash), daemon=True)
    child.start()
    assert queue.get(timeout=60) == run.step(2).state_hash


def test_a_programs_own_model_is_driven_like_ours():
    import my_models

    model = abm.load("savers", engine=my_models)
    run = pickle.loads(pickle.dumps(model.start(rate=1.0).step(3)))
    assert list(run.agents()["balance"]) == [8, 16, 40]
    assert list(abm.sweep(model, {"rate": [0, 1]}, ticks=2).runs["total"]) == [8, 32]
    assert run._repr_png_() is None
    with pytest.raises(abm.InputError, match="rate"):
        model.start(rate=2)


def test_the_command_gives_its_status(command):
    assert "unknown model" in command("run nothing", status=2)
    assert "Usage: abm" in command("--help")
    script = "import bevy_abm.__main__, sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
