"""A model as a PettingZoo environment, in which each agent of a kind learns. Needs `pettingzoo`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pettingzoo
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _spaces
from ._episodes import Episodes
from ._errors import InputError
from ._model import Model
from ._run import Run

__all__ = ["ParallelEnv"]

_Observations = dict[str, NDArray[np.float32]]
_Infos = dict[str, dict[str, Any]]


class ParallelEnv(pettingzoo.ParallelEnv[str, NDArray[np.float32], Any]):  # type: ignore[misc]
    """A model file in which learners set their own agents' variables before each step.

    The learners are the agents of a kind that exist after set-up, named `kind_0`, `kind_1` and so
    on, oldest first. One that dies is terminated, with a reward of 0. Those born later follow the
    model's rules alone. `pettingzoo.utils.parallel_to_aec` makes the other form of environment.

    Args:
        model: What to run.
        kind: Whose agents learn.
        observe: Names of the agent's columns, which may hold lists of one length, or of metrics.
            The observation has all their numbers in a row, with 0 for a missing one.
        act: For each variable of the agent, a tuple `(low, high)` or a list of values to choose
            from.
        reward: The name of a column or a metric, or a function of the run that gives a number for
            each row of `run.agents(kind)`. It is read after each step.
        parameters: Those of every episode. `reset(options={"parameters": ...})` gives more.
        ticks: When an episode is cut short; by default at the model's own last tick.
        ticks_per_step: How many ticks follow each action.
        render_mode: With `"rgb_array"`, `render` gives the picture.
        max_agents: The most learners of any episode, if their number depends on the seed.
    """

    metadata = {"name": "bevy_abm", "render_modes": ["rgb_array"], "render_fps": 10}

    def __init__(
        self,
        model: Model,
        kind: str,
        *,
        observe: str | Sequence[str],
        act: _spaces.Actions,
        reward: str | Callable[[Run], ArrayLike],
        parameters: Mapping[str, Any] | None = None,
        ticks: int | None = None,
        ticks_per_step: int = 1,
        render_mode: str | None = None,
        max_agents: int | None = None,
    ) -> None:
        self._episodes = Episodes(model, parameters, ticks, ticks_per_step, render_mode)
        self._kind = kind
        self._observed = _spaces.names(observe)
        self._actions = dict(act)
        self._reward = reward
        self._metrics = set(model.metrics) - set(self.run._native.column_names(kind))
        count, size = self._observe().shape
        self.render_mode = render_mode
        self.possible_agents = [f"{kind}_{nth}" for nth in range(max_agents or count)]
        self.agents: list[str] = []
        self._ids: dict[str, int] = {}
        self._last: _Observations = {}
        # Each agent has spaces of its own, as learners seed them one by one.
        names = self.possible_agents
        self.observation_spaces = {name: _spaces.observation_space(size) for name in names}
        self.action_spaces = {name: _spaces.action_space(act) for name in names}
        # Wrong names and values show now, on a run that `reset` replaces.
        for end in (0, -1):
            self.run.set_agents(kind, {name: allowed[end] for name, allowed in act.items()})
        if isinstance(reward, str):
            self._read(reward)

    @property
    def run(self) -> Run:
        """The run of the present episode."""
        return self._episodes.run

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        """What an agent sees."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """What an agent can do."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_Observations, _Infos]:
        """Start a run with this seed, and return each agent's observation and its `id`."""
        self._episodes.reset(seed, options)
        ids = self._read("id").tolist()
        if len(ids) > len(self.possible_agents):
            raise InputError(f"this episode has {len(ids)} of `{self._kind}`; raise `max_agents`")
        self.agents = self.possible_agents[: len(ids)]
        self._ids = dict(zip(self.agents, ids, strict=True))
        self._last = dict(zip(self.agents, self._observe(), strict=True))
        return dict(self._last), self._infos(self.agents)

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[_Observations, dict[str, float], dict[str, bool], dict[str, bool], _Infos]:
        """Act, and run on. An agent with no action keeps its variables."""
        if strangers := [name for name in actions if name not in self.action_spaces]:
            raise InputError(f"there is no agent `{strangers[0]}`")
        acting = self.agents
        given = [name for name in acting if name in actions]
        values = [_spaces.decode(self._actions, actions[name]) for name in given]
        columns = {column: [own[column] for own in values] for column in self._actions}
        self.run.set_agents(self._kind, {"id": [self._ids[name] for name in given], **columns})
        is_stopped, is_over = self._episodes.advance()

        rows = {own_id: row for row, own_id in enumerate(self._read("id").tolist())}
        living = {name: rows[self._ids[name]] for name in acting if self._ids[name] in rows}
        seen = self._observe()
        self._last |= {name: seen[row] for name, row in living.items()}
        reward = self._reward(self.run) if callable(self._reward) else self._read(self._reward)
        earned = np.nan_to_num(_arrays.as_column("reward", reward, len(rows)).astype(float))
        self.agents = [] if is_stopped or is_over else list(living)
        return (
            {name: self._last[name] for name in acting},
            {name: float(earned[living[name]]) if name in living else 0.0 for name in acting},
            {name: is_stopped or name not in living for name in acting},
            {name: is_over and name in living for name in acting},
            self._infos(acting),
        )

    def render(self) -> NDArray[np.uint8] | None:
        """The picture as an array, if `render_mode` asks for it."""
        return self._episodes.render()

    def _infos(self, agents: Sequence[str]) -> _Infos:
        return {name: {"id": self._ids[name]} for name in agents}

    def _read(self, name: str) -> _arrays.Array:
        """A value for each living agent."""
        if name in self._metrics:
            return np.full(len(self._read("id")), self.run._native.metrics([name])[0], dtype=float)
        return self.run._column(self._kind, name)

    def _observe(self) -> NDArray[np.float32]:
        """A row for each living agent."""
        parts = []
        for name in self._observed:
            column = self._read(name)
            try:
                parts.append(_spaces.observation(column.tolist()))
            except (TypeError, ValueError):
                raise InputError(f"`{name}` must hold numbers, or lists of one length") from None
        return np.column_stack(parts)
