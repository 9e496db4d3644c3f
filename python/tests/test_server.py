import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import bevy_abm as abm

SAVERS = """
parameters.rate = 0.1
kinds.savers.variables.cash = 0
stages = [{ name = "save", for = "savers", do = "cash = cash * (1 + rate) + random()" }]
metrics.total = "sum(s.cash for s in savers)"
"""


@pytest.fixture
def url():
    command = [sys.executable, "-m", "bevy_abm", "serve", "served", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.kill()


def test_a_model_and_data_from_memory_give_the_results_of_a_local_sweep(url):
    model = abm.loads(SAVERS, data={"savers": pd.DataFrame({"cash": [1, 20, 300]})})
    points = pd.DataFrame({"rate": [0.0, 0.25]})
    settings = {"replicates": 3, "ticks": 5, "seed": 2}
    job = abm.submit(model, points, to=url, name="savers", **settings)
    pd.testing.assert_frame_equal(job.results().series, abm.sweep(model, points, **settings).series)
    assert abm.Job(url, job.id).status()["name"] == "savers"
    with pytest.raises(abm.InputError, match="replicates"):
        abm.submit(model, to=url, replicats=2)


def test_a_file_is_sent_cancelled_and_resumed(url):
    Path("e.toml").write_text("model = 'boltzmann'\nticks = 300\nevery = 0\nreplicates = 30")
    job = abm.submit("e.toml", to=url)
    job.cancel()
    with pytest.raises(abm.ModelError, match="cancelled"):
        job.results()
    job.resume()
    assert len(job.results("kept.db").runs) == len(abm.Results("kept.db").runs) == 30
    with pytest.raises(abm.InputError, match="token"):
        abm.submit("e.toml", to=url + "0")
