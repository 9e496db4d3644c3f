"""A model as a Gymnasium environment, in which one learner steers the whole. Needs `gymnasium`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from . import _spaces
from ._episodes import Episodes
from ._errors import unknown
from ._model import Model
from ._run import Run

__all__ = ["Env"]


class Env(gymnasium.Env[NDArray[np.float32], Any]):
    """A model in which a learner sets parameters or variables before each step.

    Args:
        model: What to run.
        observe: Names of metrics, of the model's variables or of fields. The observation has all
            their numbers in a row, with 0 for a missing one.
        act: For each live parameter or variable of the model, a tuple `(low, high)` or a list of
            values to choose from. A parameter of whole numbers takes the nearest.
        reward: The name of a metric or a variable, or a function of the run, read after each step.
        parameters: Those of every episode. `reset(options={"parameters": ...})` gives more.
        ticks: When an episode is cut short; by default at the model's own last tick.
        ticks_per_step: How many ticks follow each action.
        render_mode: With `"rgb_array"`, `render` gives the picture.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}

    def __init__(
        self,
        model: Model,
        *,
        observe: str | Sequence[str],
        act: _spaces.Actions,
        reward: str | Callable[[Run], float],
        parameters: Mapping[str, Any] | None = None,
        ticks: int | None = None,
        ticks_per_step: int = 1,
        render_mode: str | None = None,
    ) -> None:
        self._episodes = Episodes(model, parameters, ticks, ticks_per_step, render_mode)
        self._observed = _spaces.names(observe)
        self._actions = dict(act)
        self._reward = reward
        self._metrics = model.metrics
        self._whole_parameters = [
            own.name for own in model.parameters.values() if own.type == "int"
        ]
        self._variables = list(self.run.variables)
        self._fields = self.run.fields
        self.render_mode = render_mode
        self.observation_space = _spaces.observation_space(self._observe().size)
        self.action_space = _spaces.action_space(act)
        # Wrong names and ranges show now, on a run that `reset` replaces.
        for end in (0, -1):
            self._apply({name: allowed[end] for name, allowed in act.items()})
        if isinstance(reward, str):
            self._read(reward)

    @property
    def run(self) -> Run:
        """The run of the present episode."""
        return self._episodes.run

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Start a run with this seed, and return its observation and `{"tick": 0}`."""
        super().reset(seed=seed)
        self._episodes.reset(seed, options)
        return self._observe(), {"tick": self.run.tick}

    def step(self, action: Any) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        """Act, and run on. It terminates at a stopping rule, and is truncated at the last tick."""
        self._apply(_spaces.decode(self._actions, action))
        is_stopped, is_over = self._episodes.advance()
        reward = self._reward(self.run) if callable(self._reward) else self._read(self._reward)
        return self._observe(), float(reward or 0), is_stopped, is_over, {"tick": self.run.tick}

    def render(self) -> Any:
        """The picture as an array, if `render_mode` asks for it."""
        return self._episodes.render()

    def _read(self, name: str) -> Any:
        if name in self._metrics:
            return self.run._native.metrics([name])[0]
        if name in self._variables:
            return self.run.variables[name]
        if name in self._fields:
            return self.run.field(name)
        known = self._metrics + self._variables + self._fields
        raise unknown("metric, variable or field", name, known)

    def _observe(self) -> NDArray[np.float32]:
        parts = [_spaces.observation(self._read(name)).ravel() for name in self._observed]
        return np.concatenate(parts)

    def _apply(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if name in self._variables:
                self.run.set_variables(**{name: value})
            else:
                is_whole = name in self._whole_parameters and isinstance(value, float)
                self.run.set(**{name: round(value) if is_whole else value})
