"""The results of a sweep."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ._arrays import to_frame
from ._engine import bevy_abm_engine


class Results:
    """The database of a sweep, made by `sweep` or by the `abm` command.

    Each table is a DataFrame with the columns of `abm export --table NAME`, and is read when it is
    first asked for.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path).absolute()
        self._is_temporary = False
        self._warnings = bevy_abm_engine.warnings(self._path)

    @property
    def path(self) -> Path:
        """The SQLite file. Without an `out`, it lasts only as long as these results."""
        return self._path

    def table(self, name: str) -> pd.DataFrame:
        """Any table, read afresh. Others are `agent-series`, `links` and `warnings`."""
        frame = to_frame(bevy_abm_engine.table(self._path, name))
        # The database keeps a parameter's true and false as text.
        for label, column in frame.select_dtypes(exclude=["number", "bool"]).items():
            if column.isin(["true", "false"]).all():
                frame[label] = column == "true"
        return frame

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run: its seed, status, varied parameters and final metrics.

        All the points come in order, and then all again for each further replicate.
        """
        return self.table("runs")

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each run and recorded tick."""
        return self.table("series")

    @cached_property
    def agents(self) -> pd.DataFrame:
        """A row for each agent at the end of each run, if the sweep had `agents=True`.

        Its id is `agent`. Each variable stands under its own name, and again under its stored one.
        """
        return self.table("agents")

    @cached_property
    def means(self) -> pd.DataFrame:
        """A row for each point and metric: the mean over replicates, and its 95% interval."""
        return self.table("means")

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """Sobol's indices for each metric and parameter, if the design was `sensitivity`."""
        return self.table("sensitivity")

    @cached_property
    def fit(self) -> pd.DataFrame:
        """The best parameters of a calibration."""
        return self.table("fit")

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each failed run, with its error."""
        return self.table("failures")

    def __getstate__(self) -> dict[str, Any]:
        if self._is_temporary:
            raise TypeError("these results are in a temporary file; give the sweep an `out`")
        return self.__dict__

    def __repr__(self) -> str:
        return f"<Results in {self._path}>"
