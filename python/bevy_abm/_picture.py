"""A picture of a run."""

import os
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Picture:
    """A picture of a run, which a notebook shows."""

    png: bytes = field(repr=False)
    """The bytes of its PNG file."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as a PNG file."""
        Path(path).write_bytes(self.png)

    def _repr_png_(self) -> bytes:
        return self.png
