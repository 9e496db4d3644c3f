"""Files that the engine must read from a disk: bundled ones, and data from memory.

Each is named by its content, so that a sweep finds the same path when it is resumed.
"""

import contextlib
import functools
import hashlib
import os
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

_KEPT_SECONDS = 30 * 24 * 3600


@functools.cache
def _folder() -> Path:
    """Private to the user. It lasts only for this process if there is no home to write to."""
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = Path(base or Path.home() / ".cache").absolute() / "bevy_abm" / "python"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return Path(_temporary_folder().name)
    for path in folder.rglob("*"):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                path.unlink()
    return folder


@functools.cache
def _temporary_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="bevy_abm-")


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all, as other processes may read it meanwhile."""
    with contextlib.suppress(OSError):
        if path.read_bytes() == content:
            return os.utime(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with open(handle, "wb") as file:
            file.write(content)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def store(files: Sequence[tuple[str, bytes]]) -> Path:
    """The folder that has these files, under their relative paths."""
    digest = hashlib.sha256()
    for name, content in files:
        digest.update(f"{name}\0{len(content)}\0".encode())
        digest.update(content)
    folder = _folder() / digest.hexdigest()[:24]
    for name, content in files:
        _write(folder / name, content)
    return folder


def content_of(path: Path) -> bytes | None:
    """None for a file of the user's own, which is not in the cache."""
    return path.read_bytes() if path.is_relative_to(_folder()) else None
