"""Times the Python package against the `abm` command and against Mesa, and prints a table."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

from mesa.examples.advanced.wolf_sheep.model import WolfSheep
from mesa.examples.basic.boltzmann_wealth_model.model import BoltzmannWealth
from mesa.experimental.devs import ABMSimulator
from mesa_wolf_sheep import Meadow

import bevy_abm as abm

ROUNDS = 9
SMALL = {"width": 25, "height": 25, "n_sheep": 60, "n_wolves": 40}
LARGE = {"width": 100, "height": 100, "n_sheep": 1000, "n_wolves": 500}
MILLION = """
world = { width = 1000, height = 1000 }
[kinds.people]
count = 1000000
variables = { age = "random(90)", wealth = "uniform(0, 1)", is_ill = false, state = "'well'" }
"""

Sample = Callable[[int], float]
"""Takes a seed, and gives seconds."""


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def medians(*samples: Sample) -> list[float]:
    """Interleaved, so that a busy moment slows them all."""
    rounds = [[sample(seed) for sample in samples] for seed in range(ROUNDS)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def ours(model: abm.Model, ticks: int, parameters: dict[str, int], **options: Any) -> Sample:
    def sample(seed: int) -> float:
        run = model.start(parameters, seed=seed, **options)
        return seconds(lambda: run.step(ticks)) / ticks

    return sample


def command(name: str, ticks: int, parameters: dict[str, int]) -> Sample:
    def sample(seed: int) -> float:
        words = [sys.executable, "-m", "bevy_abm", "run", name, "--json"]
        words += [f"--ticks={ticks}", f"--seed={seed}"]
        words += [f"--set={name}={value}" for name, value in parameters.items()]
        return float(json.loads(subprocess.check_output(words))["step_seconds"]) / ticks

    return sample


def mesa(build: Callable[[int], Any], ticks: int) -> Sample:
    def sample(seed: int) -> float:
        model = build(seed)
        return seconds(lambda: [model.step() for _ in range(ticks)]) / ticks

    return sample


def against_the_command(folder: str) -> Iterator[str]:
    subprocess.check_output([sys.executable, "-m", "bevy_abm", "examples", folder])
    for name, ticks, parameters in [
        ("flockers", 200, {"n_agents": 5000}),
        ("wolf-sheep", 300, LARGE),
        (f"{folder}/models/schelling.toml", 3000, {}),
        (f"{folder}/models/boltzmann.toml", 300, {"n_agents": 10_000, "width": 100, "height": 100}),
    ]:
        model = abm.load(name)
        theirs, plain, recorded = medians(
            command(name, ticks, parameters),
            ours(model, ticks, parameters, record_every=0),
            ours(model, ticks, parameters),
        )
        yield (
            f"{model.name}: {theirs * 1e3:.3g} ms a tick in the command; `step` takes "
            f"{plain / theirs:.2f} times that, and {recorded / theirs:.2f} with a history"
        )


def calls() -> Iterator[str]:
    run = abm.loads(MILLION).start()
    [frame] = medians(lambda _: seconds(lambda: run.agents("people")))
    yield f"a million agents in {run.agents('people').shape[1]} columns: {frame * 1e3:.0f} ms"

    def spend(people: abm.Columns, rng: object) -> None:
        people["wealth"] *= 0.5

    [stage] = medians(ours(abm.loads(MILLION).with_stage(spend, "people"), 3, {}))
    yield f"a Python stage that changes a column of a million: {stage * 1e3:.0f} ms"
    empty = abm.loads("kinds.people = { count = 1, variables.wealth = 1 }")
    idle = empty.start()
    call, small = medians(
        lambda _: seconds(lambda: [idle.step() for _ in range(1000)]) / 1000,
        ours(empty.with_stage(spend, "people"), 1000, {}),
    )
    yield f"a call of step: {call * 1e6:.1f} µs; such a stage of one agent: {small * 1e6:.0f} µs"


def mesas_own_wolf_sheep(size: dict[str, int], ticks: int) -> tuple[Sample, Sample]:
    """Its rules and numbers differ from ours, so these time one animal's turn."""

    def theirs(seed: int) -> float:
        simulator = ABMSimulator()
        model = WolfSheep(*size.values(), seed=seed, simulator=simulator)
        spent = seconds(lambda: simulator.run_for(ticks))
        counts = model.datacollector.get_model_vars_dataframe()[["Sheep", "Wolves"]]
        return spent / float(counts.iloc[:-1].to_numpy().sum())

    def own(seed: int) -> float:
        run = abm.load("wolf-sheep").start(size, seed=seed, threads=1)
        spent = seconds(lambda: run.step(ticks))
        return spent / float(run.history[["sheep", "wolves"]].iloc[:-1].to_numpy().sum())

    return theirs, own


def against_mesa() -> Iterator[str]:
    """Both record their metrics in every tick, on one thread."""
    cases: list[tuple[str, Sample, Sample]] = []
    for count, side, ticks in [(100, 10, 200), (10_000, 100, 20)]:

        def build(seed: int, count: int = count, side: int = side) -> Any:
            model = BoltzmannWealth(count, side, side, seed=seed)
            # Our history has no row for each agent either.
            model.datacollector.agent_reporters.clear()
            return model

        size = {"n_agents": count, "width": side, "height": side}
        own = ours(abm.load("boltzmann"), ticks, size, threads=1)
        cases.append((f"boltzmann, {count:,} agents", mesa(build, ticks), own))
    for label, size, ticks in [("small", SMALL, 100), ("large", LARGE, 40)]:

        def meadow(seed: int, size: dict[str, int] = size) -> Any:
            return Meadow(seed, **size)

        for form, as_file in [("Rust", False), ("a file", True)]:
            own = ours(abm.load("wolf-sheep", as_file=as_file), ticks, size, threads=1)
            cases.append((f"wolf-sheep in {form}, {label}", mesa(meadow, ticks), own))
        cases.append((f"Mesa's own wolf-sheep, {label}, a turn", *mesas_own_wolf_sheep(size, 20)))
    for name, *samples in cases:
        theirs, mine = medians(*samples)
        yield f"{name}: {mine * 1e3:.3g} ms against Mesa's {theirs * 1e3:.3g}, {theirs / mine:.0f}×"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as examples:
        for part in (against_the_command(examples), calls(), against_mesa()):
            for line in part:
                print(line, flush=True)
