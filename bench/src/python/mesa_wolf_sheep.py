"""The rules of assets/models/wolf-sheep.toml on Mesa, with the grass in one NumPy array."""

from typing import Any

import mesa
import numpy as np
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

REGROWTH_TIME = 20


class Animal(CellAgent):  # type: ignore[misc]
    def __init__(self, model: "Meadow", cell: Any, energy: float) -> None:
        super().__init__(model)
        self.cell = cell
        self.energy = energy

    def move(self) -> None:
        self.cell = self.cell.neighborhood.select_random_cell()
        self.energy -= 1

    def die_or_breed(self, least_energy: float, chance: float) -> None:
        if self.energy < least_energy:
            self.remove()
        elif self.random.random() < chance:
            self.energy /= 2
            type(self)(self.model, self.cell, self.energy)


class Sheep(Animal):
    def step(self) -> None:
        self.move()
        if self.model.ticks_to_grow[self.cell.coordinate] == 0:
            self.model.ticks_to_grow[self.cell.coordinate] = REGROWTH_TIME
            self.energy += 5
        self.die_or_breed(1, 0.2)


class Wolf(Animal):
    def step(self) -> None:
        self.move()
        if prey := [other for other in self.cell.agents if isinstance(other, Sheep)]:
            self.random.choice(prey).remove()
            self.energy += 13
        self.die_or_breed(0, 0.1)


class Meadow(mesa.Model):  # type: ignore[misc]
    def __init__(self, seed: int, width: int, height: int, n_sheep: int, n_wolves: int) -> None:
        super().__init__(rng=seed)
        grid = OrthogonalMooreGrid((width, height), random=self.random)
        waits = self.rng.integers(1, REGROWTH_TIME + 1, (width, height))
        self.ticks_to_grow = waits * (self.rng.random((width, height)) < 0.5)
        for kind, count, most in [(Sheep, n_sheep, 10), (Wolf, n_wolves, 26)]:
            for _ in range(count):
                kind(self, grid.all_cells.select_random_cell(), self.random.uniform(1, most))
        # Mesa keeps a cell's neighbourhood once it is asked for; that is set-up, not a tick.
        for cell in grid.all_cells:
            cell.neighborhood.select_random_cell()
        self.history: list[tuple[int, int, int]] = []

    def step(self) -> None:
        sheep, wolves = self.agents_by_type[Sheep], self.agents_by_type[Wolf]
        sheep.shuffle_do("step")
        wolves.shuffle_do("step")
        self.ticks_to_grow = np.maximum(self.ticks_to_grow - 1, 0)
        self.history.append((len(sheep), len(wolves), int((self.ticks_to_grow == 0).sum())))
