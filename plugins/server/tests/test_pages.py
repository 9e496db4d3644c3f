"""The server's pages in headless Chromium. `ABM_COMMAND` names the program."""

import os
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

MARKUP = "<img src=x onerror=alert(1)>"
MODEL = f"""
summary = "{MARKUP}"
ticks = 10
world = {{ width = 8, height = 8 }}
kinds.savers = {{ file = "data/savers.csv", variables.cash = 0 }}
stages = [{{ name = "save", for = "savers", do = "cash = cash * (1 + rate) + random(wage)" }}]
metrics.total = "sum(s.cash for s in savers)"

[parameters]
rate = {{ default = 0.1, about = "{MARKUP}" }}
wage = 5
label = {{ default = "plain", choices = ["plain", "{MARKUP}"] }}
"""
EXPERIMENT = f"""
model = "savers.toml"
replicates = 3
ticks = 10
vary.rate = {{ from = 0, to = 0.3, step = 0.1 }}
vary.wage = [2, 5, 9]
vary.label = ["plain", "{MARKUP}"]
"""


@pytest.fixture
def abm(tmp_path):
    def run(*words):
        command = [os.environ["ABM_COMMAND"], *words]
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout

    return run


@pytest.fixture
def page(tmp_path):
    command = [os.environ["ABM_COMMAND"], "serve", tmp_path / "served", "--port", "0"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            url = server.stdout.readline().strip()
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            expect.set_options(timeout=60_000)
            requests, errors = [], []
            page.on("request", lambda request: requests.append(request.url))
            page.on("pageerror", lambda error: errors.append(error))
            page.goto(url)
            yield page
        finally:
            server.kill()
    assert errors == []
    assert all(own.removeprefix("blob:").startswith(url.split("?")[0]) for own in requests)


def test_an_upload_goes_through_the_form_to_a_plot_and_a_download(page, abm, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "savers.csv").write_text("cash\n1\n20\n300\n")
    (tmp_path / "savers.toml").write_text(MODEL)
    (tmp_path / "e.toml").write_text(EXPERIMENT)
    page.get_by_role("link", name="Send one").click()
    assert "token" not in page.url
    page.get_by_label("or files").set_input_files([tmp_path / "savers.toml"])
    expect(page.get_by_text("not among the files that were sent")).to_be_visible()
    page.get_by_label("or files").set_input_files(
        [tmp_path / "data" / "savers.csv", tmp_path / "savers.toml"]
    )
    for name, mode in [("rate", "range"), ("wage", "list"), ("label", "list")]:
        page.get_by_label(f"{name} mode").select_option(mode)
    expect(page.get_by_role("status")).to_contain_text("rate needs a step")
    entries = {"rate from": "0", "rate to": "0.3", "rate step": "0.1", "wage list": "2, 5, 9"}
    for label, text in {**entries, "Replicates": "3", "Name": MARKUP}.items():
        page.get_by_label(label, exact=True).fill(text)
    expect(page.get_by_role("status")).to_have_text("72 runs")
    assert page.locator("img").count() == 0
    page.get_by_role("button", name="Run").click()

    expect(page.get_by_text("1 to 20 of 72 runs")).to_be_visible()
    expect(page.get_by_role("heading", name=MARKUP)).to_be_visible()
    expect(page.get_by_role("img", name="Final mean and 95% interval against rate")).to_be_visible()
    surface = page.get_by_role("img", name="Surface")
    before = surface.screenshot()
    surface.drag_to(
        surface, source_position={"x": 50, "y": 50}, target_position={"x": 150, "y": 70}
    )
    assert surface.screenshot() != before
    page.get_by_label("and", exact=True).select_option("label")
    expect(page.locator("figcaption span", has_text=MARKUP)).to_be_visible()
    assert page.locator("img").count() == 0

    abm("sweep", "e.toml", "--out", "local.db")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    local = abm("export", "local.db")
    assert download.value.path().read_bytes() == local

    page.get_by_label("Only runs with").fill("wage = 9, label = plain")
    page.keyboard.press("Enter")
    expect(page.get_by_text("1 to 12 of 12 runs")).to_be_visible()
    page.get_by_role("button", name="total").click()
    page.get_by_role("button", name="total ▲").click()
    expect(page.get_by_role("button", name="total ▼")).to_be_visible()
    rows = [line.split(",") for line in local.decode().splitlines()[1:]]
    richest = max(
        (row for row in rows if row[6:8] == ["9", "plain"]), key=lambda row: float(row[8])
    )
    page.locator("td a").first.click()
    expect(page.get_by_text(f"state hash {richest[4]}")).to_be_visible()
    expect(page.get_by_role("img", name="The world at the end")).to_be_visible()


def test_a_job_on_a_bundled_model_is_explored_while_it_runs_and_then_cancelled(page):
    page.get_by_role("link", name="New experiment").click()
    page.get_by_label("Model").select_option("boltzmann")
    page.get_by_label("n_agents mode").select_option("range")
    page.get_by_label("Design").select_option("sensitivity")
    page.get_by_label("Samples").fill("4096")
    expect(page.get_by_role("status")).to_have_text("61,440 runs")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_text("of 61,440 runs, about")).to_be_visible()
    expect(page.get_by_role("img", name="Distribution of the final values")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Resume")).to_be_visible()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("There are none yet")).to_be_visible()
