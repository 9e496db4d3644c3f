"""Agent-based modelling: fast, and the same bits on any number of threads.

>>> import bevy_abm as abm
>>> run = abm.load("boltzmann").start(seed=1, n_agents=50).step(20)
>>> len(run.history), run.agents("people")["wealth"].sum().item()
(21, 50.0)

`bevy_abm.gym` and `bevy_abm.zoo` make environments for reinforcement learning.
"""

import importlib
from typing import TYPE_CHECKING

from ._engine import bevy_abm_engine as _bundled

if TYPE_CHECKING:
    from ._errors import Error, InputError, ModelError, ModelWarning
    from ._loading import load, loads, models, resume
    from ._model import Model
    from ._parameters import Parameter
    from ._picture import Picture
    from ._results import Results
    from ._run import Run
    from ._server import Job, submit
    from ._stage import Columns
    from ._sweep import sweep
else:
    # Imported at first use, so that the `abm` command needs neither pandas' half second nor
    # NumPy's threads, which would receive signals that the command ignores.
    _HOMES = [
        "errors",
        "loading",
        "model",
        "parameters",
        "picture",
        "results",
        "run",
        "server",
        "stage",
        "sweep",
    ]

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'bevy_abm' has no attribute {name!r}")
        for home in _HOMES:
            found = vars(importlib.import_module(f"._{home}", __name__))
            globals().update({own: found[own] for own in __all__ if own in found})
        return globals()[name]

    def __dir__():
        return [*__all__, "__version__"]


__version__: str = _bundled.version()

__all__ = [
    "Columns",
    "Error",
    "InputError",
    "Job",
    "Model",
    "ModelError",
    "ModelWarning",
    "Parameter",
    "Picture",
    "Results",
    "Run",
    "load",
    "loads",
    "models",
    "resume",
    "submit",
    "sweep",
]
