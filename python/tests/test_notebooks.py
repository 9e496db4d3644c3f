"""The tutorial, the manual's examples, and the widget in JupyterLab."""

import doctest
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbclient
import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

import bevy_abm as abm

ROOT = Path(__file__).parents[2]


def test_the_tutorial_runs_to_its_end():
    notebook = nbformat.read(ROOT / "python/tutorial.ipynb", as_version=4)
    nbclient.execute(notebook, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 4
    assert [own for own in outputs if "Warning" in own.get("text", "")] == []


@pytest.mark.filterwarnings("error::bevy_abm.ModelWarning")
def test_the_examples_of_the_manual_run():
    for page in ["docs/python.md", "python/README.md"]:
        blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
        assert blocks
        exec("\n".join(blocks), {})
    assert doctest.testmod(abm).failed == 0


def test_the_widget_shows_mistakes_and_keeps_names_as_text():
    text = """
        parameters.n = 0
        metrics.it = "[1, 2][n]"
        charts."<script>" = ["it"]
    """
    widget = abm.loads(text).widget()
    widget.controls["n"].value = 5
    assert "line 3" in widget._messages.value
    widget.controls["n"].value = 1
    assert (widget._messages.value, widget.run.metrics) == ("", {"it": 2})
    assert "&lt;script&gt;" in widget._plots.value
    assert "<script>" not in widget._plots.value


@pytest.fixture
def jupyter_lab(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token = secrets.token_hex()
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    # Nothing is fetched from elsewhere.
    flags += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    folders = {
        f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")
    }
    environment = os.environ | folders | {"JUPYTER_TOKEN": token}
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab", *flags], env=environment)
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                break
        time.sleep(0.1)
    yield f"http://127.0.0.1:{port}/lab/tree/test.ipynb?token={token}"
    server.terminate()
    server.wait(30)


def test_the_widget_plays_in_jupyter_lab(jupyter_lab):
    sources = [
        "import bevy_abm as abm\nmodel = abm.load('wolf-sheep')\nshown = model.widget()\nshown",
        "print('hash', shown.run.state_hash)\nshown.run",
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), "test.ipynb")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 1500})
        page.goto(jupyter_lab)
        expect(page.get_by_text("| Idle")).to_be_visible()
        editors = page.locator(".jp-Notebook .cm-content")
        editors.first.click()
        page.keyboard.press("Shift+Enter")
        status = page.get_by_text(re.compile(r"^tick \d+$"))
        expect(status).to_have_text("tick 0")

        slider = page.locator(".widget-slider", has_text="n_sheep")
        slider.locator(".noUi-base").click()
        expect(slider.locator(".widget-readout")).not_to_have_text("60")
        n_sheep = int(slider.locator(".widget-readout").inner_text())
        expect(page.get_by_text(f"sheep {n_sheep}", exact=True)).to_be_visible()
        page.get_by_role("button", name="Step").click()
        expect(status).to_have_text("tick 1")
        page.get_by_role("button", name="Play").click()
        expect(status).to_have_text(re.compile(r"tick ([2-9]\d|\d{3,})"))
        page.get_by_role("button", name="Pause").click()
        expect(page.get_by_role("button", name="Play")).to_be_visible()

        editors.nth(1).click()
        page.keyboard.press("Shift+Enter")
        printed = page.get_by_text(re.compile(r"hash [0-9a-f]{16}")).inner_text()
        ticks = int(status.inner_text().split()[1])
        expected = abm.load("wolf-sheep").start(n_sheep=n_sheep).step(ticks)
        assert printed.split()[1] == expected.state_hash
        expect(page.locator(".jp-RenderedImage img")).to_be_visible()
        assert page.locator("img.widget-image").evaluate("image => image.naturalWidth") == 400
        assert page.get_by_role("img", name="Populations").locator("polyline").count() == 3
        page.locator(".widget-vbox").screenshot(path="widget.png")
