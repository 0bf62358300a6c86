"""Starting the console, and working it as scanner and pedal do."""

import os
import re
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

from playwright.sync_api import expect

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


class Console:
    """`station console` on a free loopback port, which it keeps over a restart."""

    def __init__(self, arguments, folder, env=None, before="pass"):
        self.program = f"{before}; from station.cli.main import main; main()"
        self.arguments, self.folder, self.port, self.process = [str(each) for each in arguments], folder, 0, None
        own = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST")}  # NiceGUI looks
        self.env = own | {"TMPDIR": str(folder)} | (env or {})

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self):
        return (self.folder / "console.log").read_text(encoding="utf-8")

    def start(self):
        command = [sys.executable, "-c", self.program, "console", *self.arguments]
        with (self.folder / "console.log").open("ab") as log:
            self.process = subprocess.Popen(
                [*command, "--port", str(self.port)], cwd=self.folder, env=self.env, stdout=subprocess.PIPE, stderr=log
            )
        for line in self.process.stdout:
            if found := re.search(rb"console is at \S+:(\d+)/", line):
                self.port = int(found[1])
                return self
        raise AssertionError(f"the console did not start:\n{self.log}")

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def stop(self):
        if self.process.poll() is None:
            self.process.terminate()
            try:
                self.process.communicate(timeout=20)
            except subprocess.TimeoutExpired:
                self.kill()
                raise
        assert "Traceback" not in self.log, self.log


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=["--disable-gpu", "--disable-quic"])


class Watched:
    def __init__(self, browser, width=1280, height=800):
        self.context, self.errors, self.outside = (
            browser.new_context(viewport={"width": width, "height": height}),
            [],
            [],
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.on("request", lambda request: self._asked(request.url))
        self.context.on("page", lambda page: page.on("websocket", lambda socket: self._asked(socket.url)))
        self.context.on("weberror", lambda error: self.errors.append(str(error.error)))
        self.context.on("console", lambda message: message.type == "error" and self.errors.append(message.text))

    def _asked(self, url):
        if urlsplit(url).scheme not in ("data", "blob", "about") and urlsplit(url).hostname != "127.0.0.1":
            self.outside.append(url)


def connected(page):
    page.wait_for_function("() => window.did_handshake")
    return page


def visit(page, url):
    page.goto(url)
    return connected(page)


def scan(page, text):
    connected(page).keyboard.type(text)
    page.keyboard.press("Enter")


def press(page, name):
    connected(page).get_by_role("button", name=name, exact=True).click()


def sees(page, words):
    expect(page.get_by_text(words).first).to_be_visible()
