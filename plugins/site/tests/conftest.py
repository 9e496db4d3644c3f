"""The built site in headless Chromium, and the desktop's command. `.ci/browser` names both."""

import functools
import http.server
import json
import os
import shutil
import subprocess
import threading
import time

import pytest
from playwright.sync_api import sync_playwright

# The places of widgets in the default layout at 1280 by 720.
PLACES = {
    "File": (22, 14),
    "Save the run": (60, 125),
    "Designer": (132, 14),
    "Run to tick": (652, 14),
    "Run it": (495, 90),
    "Save": (134, 68),
    "Text": (450, 90),
}


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


class Visitor:
    def __init__(self, page, address):
        self.page = page
        self.address = address

    def open(self, fragment):
        self.page.goto("about:blank")
        self.page.goto(f"{self.address}#{fragment}")
        self.wait_for_start()

    def wait_for_start(self):
        self.page.wait_for_selector("#notice", state="hidden")
        self.frames(4)

    def frames(self, count):
        self.page.evaluate(
            """count => new Promise(done => {
                const next = () => count-- ? requestAnimationFrame(next) : done();
                next();
            })""",
            count,
        )
        self.page.wait_for_timeout(300)

    def click(self, place, held=0):
        self.page.mouse.move(*PLACES.get(place, place))
        self.frames(1)
        self.page.mouse.down()
        if held:
            self.frames(held)
        self.page.mouse.up()
        self.frames(2)

    def type(self, text, then=None):
        self.page.keyboard.type(text)
        self.frames(2)
        if then:
            self.page.keyboard.press(then)
            self.frames(2)

    def download(self, place):
        with self.page.expect_download() as download:
            self.click(place)
        return download.value.path().read_text()

    def saved_run(self, is_ready):
        """Saves the run until it is as expected, as the page says nothing of its progress."""
        deadline = time.monotonic() + 120
        while True:
            self.click("File")
            run = json.loads(self.download("Save the run"))
            if is_ready(run) or time.monotonic() > deadline:
                return run

    def drop(self, files):
        self.page.evaluate(
            """files => {
                const dataTransfer = new DataTransfer();
                for (const [name, text] of Object.entries(files)) {
                    dataTransfer.items.add(new File([text], name));
                }
                window.dispatchEvent(new DragEvent("drop", { dataTransfer, cancelable: true }));
            }""",
            files,
        )
        self.frames(4)


@pytest.fixture(scope="session")
def address():
    handler = functools.partial(QuietHandler, directory=os.environ["ABM_SITE"])
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        software = ["--enable-unsafe-swiftshader"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=software)


@pytest.fixture
def visitor(browser, address):
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(120_000)
    page = context.new_page()
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    yield Visitor(page, address)
    context.close()
    assert errors == []
    assert requests and all(url.startswith((address, "blob:")) for url in requests)


@pytest.fixture
def abm(tmp_path):
    def run(*arguments):
        command = [os.environ["ABM_COMMAND"], *map(str, arguments), "--json"]
        return json.loads(
            subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout
        )

    return run
