"""Observations and actions of environments, as Gymnasium's spaces."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ._errors import InputError

Actions = Mapping[str, tuple[float, float] | list[Any]]
"""For each name a tuple `(low, high)` of real numbers, or a list of values to choose from."""

_LARGEST = float(np.finfo(np.float32).max)


def observation_space(size: int) -> spaces.Space[Any]:
    """So many finite numbers."""
    return spaces.Box(-_LARGEST, _LARGEST, (size,), np.float32)


def observation(values: Any) -> NDArray[np.float32]:
    """With 0 for a missing value, as a network cannot learn from NaN."""
    finite = np.nan_to_num(np.asarray(values, dtype=float), nan=0.0)
    return np.asarray(np.clip(finite, -_LARGEST, _LARGEST), dtype=np.float32)


def names(given: str | Sequence[str]) -> list[str]:
    """One name, or several."""
    return [given] if isinstance(given, str) else list(given)


def action_space(actions: Actions) -> spaces.Space[Any]:
    """The plainest space that holds them, as most learners take no other."""
    own = {name: _space(name, allowed) for name, allowed in actions.items()}
    if not own:
        raise InputError("`act` needs at least one name")
    if all(isinstance(allowed, tuple) for allowed in actions.values()):
        low, high = np.array(list(actions.values()), dtype=np.float32).T
        return spaces.Box(low, high)
    if any(isinstance(allowed, tuple) for allowed in actions.values()):
        return spaces.Dict(own)
    counts = [len(allowed) for allowed in actions.values()]
    return spaces.Discrete(counts[0]) if len(counts) == 1 else spaces.MultiDiscrete(counts)


def _space(name: str, allowed: object) -> spaces.Space[Any]:
    if isinstance(allowed, list) and allowed:
        return spaces.Discrete(len(allowed))
    if isinstance(allowed, tuple) and len(allowed) == 2 and allowed[0] < allowed[1]:
        return spaces.Box(allowed[0], allowed[1], (1,), np.float32)
    raise InputError(f"the action `{name}` needs a tuple (low, high), or a list of values")


def decode(actions: Actions, action: Any) -> dict[str, Any]:
    """The value for each name. A real number beyond its range stops at the end."""
    parts = [action[name] for name in actions] if isinstance(action, Mapping) else np.ravel(action)
    if len(parts) != len(actions):
        raise InputError(f"an action needs {len(actions)} values, not {len(parts)}")
    values = {}
    for (name, allowed), part in zip(actions.items(), parts, strict=True):
        number = float(np.asarray(part).item())
        if isinstance(allowed, tuple) and not np.isnan(number):
            values[name] = min(max(number, allowed[0]), allowed[1])
        elif isinstance(allowed, list) and number in range(len(allowed)):
            values[name] = allowed[int(number)]
        else:
            raise InputError(f"{number} is no action for `{name}`")
    return values
