"""The workbench in a browser gives what the desktop's command gives."""

import os
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

MODELS = Path(__file__).parents[3] / "assets" / "models"
SHEEP_REPRODUCE = (100, 340)
STAGE_OF_SHEEP = (55, 480)
END_OF_ITS_RULE = (500, 404)


def edit_a_rule(visitor):
    visitor.click("Designer")
    visitor.click(STAGE_OF_SHEEP)
    visitor.click(END_OF_ITS_RULE)
    visitor.type("energy += wolf_", then="Tab")


def test_a_link_a_slider_and_an_edited_rule_give_the_hash_of_the_desktop(visitor, abm, tmp_path):
    visitor.open("model=wolf-sheep.toml&seed=3&set.n_wolves=10&paused=1")
    visitor.click(SHEEP_REPRODUCE, held=2)
    edit_a_rule(visitor)
    visitor.click("Run it")
    visitor.click("Run to tick")
    visitor.type("15", then="Enter")
    run = visitor.saved_run(lambda run: run["ticks"] == 15)

    rate = run["parameters"]["sheep_reproduce"]
    assert 0.4 < rate < 0.6
    original = (MODELS / "wolf-sheep.toml").read_text()
    edited = original.replace('hatch\n"""', 'hatch\nenergy += wolf_reproduce"""', 1)
    assert visitor.download("Save") == edited
    (tmp_path / "wolf-sheep.toml").write_text(edited)
    flags = ["--seed", 3, "--ticks", 15, "--set", "n_wolves=10", "--set", f"sheep_reproduce={rate}"]
    expected = abm("run", "wolf-sheep.toml", *flags)["state_hash"]
    assert run["state_hash"] == expected
    assert abm("run", MODELS / "wolf-sheep.toml", *flags)["state_hash"] != expected

    link = urlsplit(visitor.page.url).fragment
    assert "files" in parse_qs(link)
    visitor.open(f"tick=15&{link}")
    assert visitor.saved_run(lambda run: run["ticks"] == 15)["state_hash"] == expected


def test_unsaved_work_survives_a_reload(visitor):
    visitor.open("model=wolf-sheep.toml&paused=1")
    edit_a_rule(visitor)
    visitor.page.reload()
    visitor.wait_for_start()
    assert "energy += wolf_reproduce" in visitor.download("Save")


def test_a_dropped_model_finds_the_data_that_came_with_it(visitor, abm, tmp_path):
    files = {
        "town.toml": "ticks = 1\nkinds.people = { file = 'data/people.csv', variables.age = 0 }",
        "people.csv": "age\n3\n41\n",
    }
    visitor.open("model=schelling&paused=1")
    visitor.drop(files)
    run = visitor.saved_run(lambda run: run["model"] == "town")
    (tmp_path / "data").mkdir()
    (tmp_path / "town.toml").write_text(files["town.toml"])
    (tmp_path / "data" / "people.csv").write_text(files["people.csv"])
    assert run["state_hash"] == abm("run", "town.toml", "--ticks", run["ticks"])["state_hash"]
    visitor.page.reload()
    visitor.wait_for_start()
    assert visitor.saved_run(lambda run: True)["model"] == "town"


def test_a_bad_link_leaves_the_first_model_running(visitor):
    visitor.open("files=AAAA&seed=1")
    assert visitor.saved_run(lambda run: run["ticks"] > 0)["model"] == "hunter-gatherer"


def test_links_to_several_models_give_the_hashes_of_the_desktop(visitor, abm):
    """`.ci/platforms` compares all models, with no window."""
    models = {name: name for name in ("epidemic", "ants", "seir", "aquatic", "runoff")}
    models["schelling.toml"] = MODELS / "schelling.toml"
    visitor.open("paused=1")
    different = []
    for seed, (name, model) in enumerate(models.items(), start=1):
        expected = abm("run", model, "--seed", seed, "--ticks", 12)
        visitor.page.evaluate("to => { location.hash = to }", f"model={name}&seed={seed}&tick=12")
        visitor.frames(3)
        wanted = (seed, expected["ticks"])
        run = visitor.saved_run(lambda run, wanted=wanted: (run["seed"], run["ticks"]) == wanted)
        if run["state_hash"] != expected["state_hash"]:
            different.append(name)
    assert different == []


def test_the_download_is_under_ten_megabytes():
    assert sum(file.stat().st_size for file in Path(os.environ["ABM_SITE"]).iterdir()) < 10e6
