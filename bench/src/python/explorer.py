"""Times the server's explorer on a million runs. The one argument is the `abm` to time."""

import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

MODEL = """
parameters = { a = 0.0, b = 0.0, c = 0.0 }
variables.v = 0
stages = [{ name = "step", do = "v += a * sin(b) + c * random()" }]
metrics = { m1 = "v", m2 = "v * v", m3 = "a + v", m4 = "floor(v)", m5 = "b - v" }
"""
EXPERIMENT = """
model = "model.toml"
ticks = 2
replicates = 100
vary.a = { from = 1, to = 40, step = 1 }
vary.b = { from = 1, to = 50, step = 1 }
vary.c = [1, 2, 3, 4, 5]
"""
REQUESTS = {
    "a page, filtered and sorted": "runs?filter=a%3E5&sort=m2&descending=true&offset=400000",
    "all plots against two parameters": "charts?metric=m1&x=a&y=b",
    "one run": "runs/777777",
    "all runs as CSV": "files/runs.csv",
}


def seconds_for(url: str) -> float:
    """Until the whole answer is here."""
    started = time.perf_counter()
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
        answer.read()
    return time.perf_counter() - started


def main(abm: Path, folder: Path) -> None:
    """Print each figure."""
    (folder / "model.toml").write_text(MODEL)
    (folder / "e.toml").write_text(EXPERIMENT)
    subprocess.run([abm, "sweep", "e.toml", "--out", "e.db"], cwd=folder, check=True)
    with subprocess.Popen([abm, "serve", folder, "--port", "0"], stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            base, token = server.stdout.readline().decode().strip().split("?")

            def url(path: str) -> str:
                return f"{base}api/experiments/e.db/{path}{'&' if '?' in path else '?'}{token}"

            print(f"the first look: {seconds_for(url('about')):.2f} s")
            for name, path in REQUESTS.items():
                print(
                    f"{name}: {statistics.median(seconds_for(url(path)) for _ in range(3)):.3f} s"
                )
        finally:
            server.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]).resolve(), Path(scratch))
