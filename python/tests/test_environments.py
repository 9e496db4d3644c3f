"""Gymnasium's and PettingZoo's environments."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test
from pettingzoo.utils import parallel_to_aec

import bevy_abm as abm
from bevy_abm.gym import Env
from bevy_abm.zoo import ParallelEnv

FISHERY = """
    ticks = 12
    parameters.quota = { default = 0.1, min = 0, max = 1 }
    variables = { stock = 100, caught = 0, is_open = true }
    world = { width = 3, height = 2 }
    fields.noise = { initial = "uniform(0, 1)", colours = ["black", "white"] }
    metrics.left = "stock"
    stop.empty = "stock < 1"
    [[stages]]
    name = "fish"
    do = "caught = stock * quota if is_open else 0; stock = (stock - caught) * 1.1"
"""
FORAGERS = """
    ticks = 8
    world = { width = 6, height = 6, wrap = true }
    metrics.alive = "count(ants)"
    [kinds.ants]
    count = 4
    variables = { effort = 0, way = 0, energy = 3, seen = [0, 0] }
    [[stages]]
    name = "forage"
    for = "ants"
    do = '''
    move_to(cell(x + way, y))
    energy -= effort
    seen = [x, random(3)]
    if energy < 0: die
    '''
""".replace("\n    ", "\n")
ACTIONS = [
    {"quota": (0, 1)},
    {"quota": [0, 0.5]},
    {"quota": [0, 0.5], "is_open": [False, True]},
    {"quota": (0, 1), "is_open": [False, True]},
]


@pytest.mark.parametrize("act", ACTIONS)
def test_gymnasiums_checker_passes(act):
    env = Env(
        abm.loads(FISHERY),
        observe=["left", "noise"],
        act=act,
        reward="caught",
        render_mode="rgb_array",
    )
    check_env(env)
    assert env.observation_space.shape == (7,)


def test_an_episode_follows_the_closed_form():
    env = Env(abm.loads(FISHERY), observe="left", act=ACTIONS[1], reward="caught", ticks_per_step=5)
    env.reset(seed=1)
    observation, reward, *ends, info = env.step(1)
    assert (observation[0], reward) == pytest.approx((100 * 0.55**5, 50 * 0.55**4))
    assert [env.step(0)[2:] for _ in range(2)] == [
        (False, False, {"tick": 10}),
        (False, True, {"tick": 12}),
    ]
    env.reset()
    assert [env.step(1)[2] for _ in range(2)] == [False, True]
    with pytest.raises(abm.InputError, match="no action"):
        env.step(2)
    with pytest.raises(abm.InputError, match="quota"):
        Env(abm.loads(FISHERY), observe="left", act={"quota": (0, 2)}, reward="caught")


def foragers(act, **more):
    observe = ["energy", "seen", "alive"]
    return ParallelEnv(
        abm.loads(FORAGERS), "ants", observe=observe, act=act, reward="energy", **more
    )


@pytest.mark.parametrize("act", [{"effort": (0, 1)}, {"effort": [0, 1], "way": [-1, 0, 1]}])
def test_pettingzoos_checkers_pass(act):
    parallel_api_test(foragers(act), num_cycles=50)
    parallel_seed_test(lambda: foragers(act))
    api_test(parallel_to_aec(foragers(act, render_mode="rgb_array")), num_cycles=30)


def test_each_action_reaches_its_own_agent_and_the_dead_are_terminated():
    env = foragers({"effort": [0, 1, 2, 4]})
    env.reset(seed=0)
    actions = {f"ants_{nth}": 3 - nth for nth in range(4)}
    observations, rewards, terminated, _, _ = env.step(actions)
    assert list(rewards.values()) == [0, 1, 2, 3]
    assert list(terminated.values()) == [True, False, False, False]
    assert np.array_equal(observations["ants_2"][[0, 3]], [2, 3])
    assert env.step({"ants_3": 1})[1] == {"ants_1": 0, "ants_2": 1, "ants_3": 2}
    assert env.agents == ["ants_2", "ants_3"]
