import json
import os
import subprocess
import sys
import tempfile

import pytest

# Before the package is imported, and for every process that the tests start.
CACHE = tempfile.TemporaryDirectory()
os.environ["XDG_CACHE_HOME"] = CACHE.name


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs `abm`, and gives its output, read as JSON if it is that."""

    def run(line, status=0):
        words = [sys.executable, "-m", "bevy_abm", *line.split()]
        done = subprocess.run(words, capture_output=True, text=True, timeout=120)
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout) if "--json" in line else done.stdout or done.stderr

    return run
