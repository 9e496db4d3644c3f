"""The rules of assets/models/schelling.toml. Prints one sample of the benchmark as JSON."""

import json
import resource
import sys
import time

import mesa
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

width, height, n_agents, radius, wanted, ticks, seeds = map(int, sys.argv[1:])


class Resident(CellAgent):
    def __init__(self, model, group):
        super().__init__(model)
        self.group = group
        self.happy = False
        self.cell = model.grid.select_random_empty_cell()

    def relocate(self):
        around = self.cell.get_neighborhood(radius=radius).agents
        self.happy = sum(other.group == self.group for other in around) >= wanted
        if not self.happy:
            self.cell = self.model.grid.select_random_empty_cell()


class Town(mesa.Model):
    def __init__(self, seed):
        super().__init__(rng=seed)
        self.grid = OrthogonalMooreGrid((width, height), capacity=1, random=self.random)
        for nth in range(n_agents):
            Resident(self, nth % 2)
        # Mesa keeps a cell's neighbourhood once it is asked for; that is set-up, not a tick.
        for cell in self.grid.all_cells:
            cell.get_neighborhood(radius=radius)

    def step(self):
        self.agents.shuffle_do("relocate")


sample = {"tick": 0.0, "set_up": 0.0, "serial": 0.0, "statistics": []}
for seed in range(seeds):
    start = time.perf_counter()
    town = Town(seed)
    ready = time.perf_counter()
    for _ in range(ticks):
        town.step()
    sample["tick"] += (time.perf_counter() - ready) / ticks / seeds
    sample["set_up"] += (ready - start) / seeds
    sample["statistics"].append(sum(resident.happy for resident in town.agents))
sample["peak_bytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024.0
print(json.dumps(sample))
