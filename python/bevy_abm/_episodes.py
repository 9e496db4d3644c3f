"""What the environments of Gymnasium and PettingZoo share: one run for each episode."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._model import Model
from ._parameters import whole
from ._run import Run


class Episodes:
    """Starts runs, and steps the present one."""

    def __init__(
        self,
        model: Model,
        parameters: Mapping[str, Any] | None,
        ticks: int | None,
        ticks_per_step: int,
        render_mode: str | None,
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(f"`render_mode` must be None or 'rgb_array', not {render_mode!r}")
        self._model = model
        self._parameters = dict(parameters or {})
        self._last = model.ticks if ticks is None else whole("ticks", ticks, 1)
        self._ticks_per_step = whole("ticks_per_step", ticks_per_step, 1)
        self._is_rendered = render_mode is not None
        self._seeds = np.random.default_rng()
        self.run = self._start(0, {})

    def _start(self, seed: int, more: Mapping[str, Any]) -> Run:
        # Learners run many environments side by side.
        return self._model.start(
            self._parameters | dict(more), seed=seed, threads=1, record_every=0
        )

    def reset(self, seed: int | None, options: Mapping[str, Any] | None) -> None:
        """A given seed is the run's own, and decides those of later episodes."""
        if seed is not None:
            self._seeds = np.random.default_rng(seed)
        own_seed = int(self._seeds.integers(2**63)) if seed is None else seed
        self.run = self._start(own_seed, (options or {}).get("parameters", {}))

    def advance(self) -> tuple[bool, bool]:
        """Say whether a stopping rule has ended the episode, and whether its time has."""
        left = self._ticks_per_step if self._last is None else self._last - self.run.tick
        self.run.step(max(min(self._ticks_per_step, left), 0))
        is_stopped = self.run.stop_reason is not None
        return is_stopped, not is_stopped and self._last is not None and self.run.tick >= self._last

    def render(self) -> NDArray[np.uint8] | None:
        """The picture as rows of red, green and blue, from the top."""
        if not self._is_rendered:
            return None
        from PIL import Image

        return np.array(Image.open(io.BytesIO(self.run.picture().png)).convert("RGB"))
