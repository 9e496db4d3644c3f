"""Changing a run from Python, between ticks and in stages."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bevy_abm as abm

PEOPLE = """
    world = { width = 4, height = 3, wrap = ["x"] }
    variables.tax = 0
    fields.food = { initial = "x", ceiling = 9 }
    metrics.wealth = "sum(p.wealth for p in people)"
    [kinds.people]
    count = 5
    alone = true
    [kinds.people.variables]
    wealth = "id"
    is_rich = false
    mood = "one_of(['glad', 'sad'])"
    "friend: people" = "none"
    past = [0]
"""


def test_changed_columns_reach_the_rules():
    run = abm.loads(PEOPLE).start()
    people = run.agents("people").assign(is_rich=True, mood="sad", friend=[4, 0, None, 1, 1])
    people["wealth"] *= 2
    people["past"] = [[nth] * nth for nth in range(5)]
    people[["x", "y"]] = np.roll(people[["x", "y"]].to_numpy(), 1, axis=0)
    run.set_agents("people", people.sort_values("wealth", ascending=False))
    for name in ["x", "y", "wealth", "is_rich", "mood", "past"]:
        assert list(run.agents("people")[name]) == list(people[name]), name
    assert list(run.agents("people")["friend"].fillna(-1)) == [4, 0, -1, 1, 1]
    run.set_agents("people", {"id": [3], "wealth": 100})
    assert run.metrics == {"wealth": 114}
    run.set_agents("people", {"wealth": pd.Series(range(5)).sort_values(ascending=False)})
    assert list(run.agents("people")["wealth"]) == [0, 1, 2, 3, 4]
    run.set_agents("people", {"x": people["x"] + 4})
    assert list(run.agents("people")["x"]) == list(people["x"])
    run.set_field("food", np.arange(12).reshape(4, 3).T)
    assert run.field("food").tolist() == [[0, 3, 6, 9], [1, 4, 7, 9], [2, 5, 8, 9]]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"welth": 1}, "`wealth`"),
        ({"is_rich": [1, 2]}, "2 values for 5 agents"),
        ({"is_rich": 0.5}, "true or false"),
        ({"mood": "bored"}, "texts"),
        ({"friend": 99}, "living agent"),
        ({"friend": 1.5}, "living agent"),
        ({"past": "text"}, "its type"),
        ({"kind": "other"}, "cannot be changed"),
        ({"x": 0, "y": 0}, "is taken"),
        ({"y": 3}, "no cell"),
        ({"x": 0.5}, "no cell"),
        ({"x": np.nan}, "finite"),
        ({"wealth": np.inf}, "finite"),
        ({"wealth": 1j}, "complex"),
        ({"id": [77]}, "77"),
    ],
)
def test_a_refused_change_changes_nothing(columns, cause):
    run = abm.loads(PEOPLE).start()
    before = run.state_hash
    with pytest.raises(abm.InputError, match=cause):
        run.set_agents("people", {"wealth": 7} | columns)
    assert run.state_hash == before


def tax(people, rng):
    people["wealth"][people["wealth"] > 1] -= people.tick
    people.set_variables(tax=people.variables["tax"] + 1)
    return {"is_rich": people["wealth"] > 0}


def grow(cells, rng):
    cells["food"] += 2


def test_python_stages_give_the_bits_of_the_same_stages_in_the_file():
    stages = """stages = [
        { name = "tax", for = "people", do = "if wealth > 1: wealth -= tick" },
        { name = "judge", for = "people", do = "is_rich = wealth > 0" },
        { name = "note", do = "tax += 1" },
        { name = "grow", for = "cells", do = "food += 2" },
    ]"""
    model = abm.loads(PEOPLE).with_stage(grow, "cells").with_stage(tax, "people", before="grow")
    assert model.stages == ["tax", "grow"]
    in_file = abm.loads(stages + PEOPLE).start(seed=4).step(3)
    assert model.start(seed=4).step(3).state_hash == in_file.state_hash


def gamble(people, rng):
    people["wealth"] += rng.normal(size=people.size)


def test_a_stages_generator_follows_the_seed_through_pickles_checkpoints_and_sweeps(command):
    model = abm.loads(PEOPLE).with_stage(gamble, "people")
    runs = abm.sweep(model, replicates=3, ticks=6, workers=2).runs
    assert runs["wealth"].is_unique
    for seed, state_hash in zip(runs["seed"], runs["state_hash"], strict=True):
        run = model.start(seed=seed).step(2)
        run.save("saved.abm")
        assert pickle.loads(pickle.dumps(run)).step(4).state_hash == state_hash
        assert model.resume("saved.abm").step(4).state_hash == state_hash
    assert run.step(4).history["wealth"].diff().dropna().is_unique
    with pytest.raises(abm.InputError, match="add those stages"):
        abm.resume("saved.abm")
    assert "gamble" in command("resume saved.abm", status=2)


def test_a_stages_exception_reaches_the_caller_and_ends_the_run():
    run = abm.loads(PEOPLE).with_stage(lambda people, rng: 1 / 0, "people").start()
    with pytest.raises(ZeroDivisionError) as caught:
        run.step()
    assert caught.traceback[-1].name == "<lambda>"
    assert not run.running
    assert len(run.agents("people")) == 5


def test_a_stage_cannot_reach_its_run_or_outlive_its_turn():
    kept = []
    run = abm.loads(PEOPLE).with_stage(lambda people, rng: kept.append(people), "people").start()
    run.step()
    with pytest.raises(abm.InputError, match="only while it runs"):
        kept[0]["wealth"]
    run = abm.loads(PEOPLE).with_stage(lambda people, rng: run.step(), "people").start()
    with pytest.raises(abm.InputError, match="in use"):
        run.step()


def test_values_reach_their_agents_by_ids_keys_and_places():
    people = pd.DataFrame({"wealth": [1.0, 2, 3, 4]}, index=pd.Index([2, 0, 3, 1], name="who"))
    text = "kinds.others.count = 2\nkinds.people.variables = { wealth = 0, copy = 0 }"
    model = abm.loads(text, data={"people": people})
    rows = model.start().agents("people").sort_values("wealth", ascending=False)
    for columns in [
        {"id": rows["id"], "copy": rows["wealth"].to_numpy()},
        {"id": rows["id"], "copy": rows["wealth"].sort_values()},
        {"copy": rows["wealth"]},
        {"copy": rows.set_index("id")["wealth"]},
        {"copy": rows.set_index("key")["wealth"]},
        {"copy": people["wealth"].sort_index()},
    ]:
        run = model.start()
        run.set_agents("people", columns)
        staged = model.with_stage(lambda *_, own=columns: own, "people").start().step()
        assert list(run.agents("people")["copy"]) == [1, 2, 3, 4]
        assert list(staged.agents("people")["copy"]) == [1, 2, 3, 4]


def test_a_stages_columns_behave_as_those_of_a_frame():
    def change(people, rng):
        people["before"] = people["now"]
        people["now"] += 1
        people["share"] = 0
        people["share"][0] = 0.5
        people["name"] = "a"
        people["name"][1] = "longer"
        people.set_agents("a", {"now": people["now"] * 10})
        people["now"][0] += len(people)
        with pytest.raises(AttributeError):
            people.now = 0

    text = """kinds.a.count = 2
        kinds.a.variables = { now = "id", before = 0, share = 0, "name: string" = "''" }"""
    agents = abm.loads(text).with_stage(change, "a").start().step().agents()
    assert agents.iloc[:, 2:].to_numpy().tolist() == [[12, 0, 0.5, "a"], [20, 1, 0, "longer"]]
    with pytest.raises(abm.InputError, match="unknown kind `b`"):
        abm.loads(text).with_stage(change, "b")
