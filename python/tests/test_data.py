"""Data from memory."""

import pickle
import shutil
from pathlib import Path

import geopandas
import networkx
import numpy as np
import pandas as pd
import pytest
import shapely

import bevy_abm as abm

TOWN = """
    kinds.people = { count = 3, variables = { age = 0, town = "''", is_ill = false, past = [0] } }
    kinds.ties.variables.hours = 0
    networks.friends = { of = "people", links = "ties" }
"""


def test_a_frame_comes_back_with_every_digit():
    rng = np.random.default_rng(1)
    people = pd.DataFrame(
        {
            "age": rng.normal(size=50) * 10.0 ** rng.integers(-200, 200, 50),
            "town": rng.choice(['a, "b"', "NA", "Süd\nOst", "=1+1"], 50),
            "is_ill": rng.random(50) < 0.5,
            "past": list(rng.random((50, 2))),
        },
        index=pd.Index([f"p{nth}" for nth in range(50)], name="who"),
    )
    back = abm.loads(TOWN).with_data(people=people).start().agents("people").set_index("key")
    assert list(back.index) == list(people.index)
    for name in ["age", "town", "is_ill"]:
        assert list(back[name]) == list(people[name]), name
    assert np.array_equal(np.stack(back["past"]), np.stack(people["past"]))


def test_a_frame_gives_the_bits_of_its_file(command):
    command("examples .")
    model = abm.load("seir")
    people = pd.read_csv("data/people.csv")
    expected = model.start().step(20).state_hash
    assert model.with_data(people=people).start().step(20).state_hash == expected
    [name] = [name for name, own in model.parameters.items() if "people" in str(own.default)]
    assert model.start({name: people}).step(20).state_hash == expected


def test_a_row_of_missing_values_is_an_agent():
    model = abm.loads('kinds.a.variables."size: number" = "none"')
    sizes = model.with_data(a=pd.DataFrame({"size": [1, None, 3]})).start().agents()["size"]
    assert list(sizes.fillna(0)) == [1, 0, 3]


@pytest.mark.parametrize("shape", [(1, 1), (5, 3), (2, 2), (3, 7)])
def test_an_array_becomes_a_field_of_its_shape(shape):
    values = np.random.default_rng(2).normal(size=shape)
    values[0, -1] = np.nan if values.size > 1 else -9999
    model = abm.loads("fields.height = { initial = 1, missing = 'none' }", data={"height": values})
    assert np.array_equal(model.start().field("height"), values, equal_nan=True)


@pytest.mark.parametrize("kind", [networkx.Graph, networkx.DiGraph])
def test_a_graph_brings_its_nodes_edges_and_attributes(kind):
    graph = kind(networkx.gnm_random_graph(30, 60, seed=1, directed=kind is networkx.DiGraph))
    graph.add_node("<alone & apart>", age=np.int64(7), past=(1, 2))
    for nth, (*_, attributes) in enumerate(graph.edges(data=True)):
        attributes.update(weight=nth / 7, hours=nth)
    run = abm.loads(TOWN).with_data(friends=graph).start()
    people = run.agents("people").set_index("id")
    assert list(people["key"]) == list(graph)
    assert list(people.iloc[-1][["age", "past"]]) == [7, [1, 2]]
    links = run.links("friends")
    for end in ("source", "target"):
        links[end] = people["key"][links[end]].to_numpy()
    back = networkx.from_pandas_edgelist(links, edge_attr=["weight", "hours"], create_using=kind)
    assert networkx.utils.edges_equal(back.edges(data=True), graph.edges(data=True))
    assert links.attrs["directed"] == graph.is_directed()


def test_the_nodes_of_a_graph_are_the_index_of_a_frame():
    people = pd.DataFrame({"age": [30, 10, 20]}, index=[2, 0, 1])
    run = abm.loads(TOWN).with_data(people=people, friends=networkx.Graph([(0, 2)])).start()
    ages = run.agents("people").set_index("id")["age"]
    assert sorted(ages[run.links().loc[0, ["source", "target"]]]) == [10, 30]


@pytest.mark.parametrize("crs", [4326, 27700, 3857, 2154])
def test_polygons_have_the_areas_that_geopandas_finds(crs):
    boxes = [shapely.box(0.1 * nth, 50.9, 0.1 * nth + 0.01 * (nth + 1), 50.91) for nth in range(3)]
    plots = geopandas.GeoDataFrame({"rent": [1, 2, 3]}, geometry=boxes, crs=4326)
    model = abm.loads("kinds.plots.variables = { rent = 0 }").with_data(plots=plots.to_crs(crs))
    run = model.start()
    assert list(run.agents()["rent"]) == [1, 2, 3]
    run.export("plots", "out.geojson")
    assert geopandas.read_file("out.geojson").bounds.round(4).equals(plots.bounds.round(4))
    text = "kinds.plots.variables.size = 'area'"
    sizes = abm.loads(text, data={"plots": plots.to_crs(crs)}).start().agents()["size"]
    assert np.allclose(sizes, plots.to_crs(6933).area, rtol=1e-3)


def test_a_pickle_and_a_checkpoint_outlive_the_cache():
    model = abm.loads(TOWN).with_data(people=pd.DataFrame({"age": [4, 5]}))
    pickled = pickle.dumps(model)
    model.start().save("saved.abm")
    shutil.rmtree(Path(model._data[0].file).parent)
    assert list(abm.resume("saved.abm").agents()["age"]) == [4, 5]
    assert list(pickle.loads(pickled).start().agents()["age"]) == [4, 5]


def test_bad_data_is_named():
    model = abm.loads(TOWN)
    with pytest.raises(abm.InputError, match="`people`"):
        model.with_data(peple=pd.DataFrame({"age": [1]}))
    with pytest.raises(abm.InputError, match="needs a DataFrame"):
        model.with_data(people=object())
    with pytest.raises(abm.InputError, match="`people`: row 1: .*`old`"):
        model.with_data(people=pd.DataFrame({"age": [1, "old"]})).start()
    with pytest.raises(abm.InputError, match="written in Rust"):
        abm.load("wolf-sheep").with_data(sheep=pd.DataFrame({"age": [1]}))
    with pytest.raises(abm.InputError, match="needs a DataFrame or a graph"):
        model.with_data(friends=np.ones((3, 3)))
    with pytest.raises(abm.InputError, match="needs an array"):
        abm.loads("fields.f = {}", data={"f": pd.DataFrame(np.ones((4, 4)))})


def test_frames_serve_as_agents_edges_and_tables_in_any_order():
    text = TOWN + "tables.rates.key = 'day'\nmetrics.it = 'rates.rate(2) + count(ties)'"
    model = abm.loads(text, data={"rates": pd.DataFrame({"day": [1, 2], "rate": [10, 20]})})
    model = model.with_data(friends=pd.DataFrame({"source": [0, 1], "target": [1, 3]}))
    run = model.with_data(people=pd.DataFrame(index=range(4))).start()
    assert (len(run.agents()), run.metrics) == (4, {"it": 22})


def test_a_map_keeps_its_system_as_the_value_of_a_parameter():
    points = geopandas.GeoDataFrame(geometry=shapely.points([[5e5, 0], [5e5 + 30, 40]]), crs=32633)
    text = """
        parameters.f.type = "file"
        kinds.p.file = "f"
        metrics.it = "max(a.distance(first(p)) for a in p)"
    """
    assert abm.loads(text).start(f=points).metrics["it"] == pytest.approx(50, rel=0.01)


def test_a_column_of_ids_is_taken_for_keys_before_row_numbers():
    text = """
    kinds.people.variables.age = 0
    networks.friends.of = "people"
    metrics.hub = "best(count(p.friends) for p in people).age"
    """
    people = pd.DataFrame({"id": [2, 1, 0], "age": [20, 30, 40]})
    model = abm.loads(text, data={"people": people, "friends": networkx.star_graph(2)})
    assert model.start().metrics["hub"] == 40
