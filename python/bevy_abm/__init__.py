"""Agent-based modelling: fast, and the same bits on any number of threads.

>>> import bevy_abm as abm
>>> run = abm.load("boltzmann").start(seed=1, n_agents=50).step(20)
>>> len(run.history), run.agents("people")["wealth"].sum().item()
(21, 50.0)

`bevy_abm.gym` and `bevy_abm.zoo` make environments for reinforcement learning.
"""

from ._engine import bevy_abm_engine as _bundled
from ._errors import Error, InputError, ModelError, ModelWarning
from ._loading import load, loads, models, resume
from ._model import Model
from ._parameters import Parameter
from ._picture import Picture
from ._results import Results
from ._run import Run
from ._stage import Columns
from ._sweep import sweep

__version__: str = _bundled.version()

__all__ = [
    "Columns",
    "Error",
    "InputError",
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
    "sweep",
]
