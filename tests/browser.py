"""Headless Chromium, for the tests of reports."""
import json
import os
import select
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which(
    "google-chrome")
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--window-size=1300,900",
         "--remote-debugging-pipe", *(["--no-sandbox"] if os.geteuid() == 0 else [])]


class Browser:
    """Speaks the DevTools protocol, which Chromium reads from descriptor 3 and writes to 4."""

    def __init__(self, profile):
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", CHROMIUM, *FLAGS,
             f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0)
        self.events, self.unread, self.session = [], b"", {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 240)[0], "Chromium hangs"
            more = self.process.stdout.read(1 << 16)
            assert more, "Chromium ended"
            self.unread += more
        text, _, self.unread = self.unread.partition(b"\0")
        self.events.append(json.loads(text))
        return self.events[-1]

    def call(self, method, **parameters):
        request = {"id": 1, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while "id" not in (reply := self.receive()):
            pass
        return reply["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path):
        self.events.clear()
        assert "errorText" not in self.call("Page.navigate", url=Path(path).resolve().as_uri())
        while not self.value("location.protocol == 'file:' && document.readyState == 'complete'"):
            pass

    def value(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                          awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def each(self, selector, expression="node.textContent"):
        return self.value(f"[...document.querySelectorAll({json.dumps(selector)})]"
                          f".map(node => {expression})")

    def centre(self, expression):
        """Of the element that the expression gives, once it is in view."""
        x, y = self.value(f"""{{ const node = {expression};
            node.scrollIntoView({{block: 'center'}});
            const box = node.getBoundingClientRect();
            [box.x + box.width / 2, box.y + box.height / 2] }}""")
        return {"x": x, "y": y}

    def mouse(self, kind, **parameters):
        self.call("Input.dispatchMouseEvent", type=f"mouse{kind}", **parameters)

    def click(self, expression):
        point = self.centre(expression)
        for kind in ("Pressed", "Released"):
            self.mouse(kind, button="left", clickCount=1, **point)

    def problems(self):
        """Errors, and requests for any file but the page."""
        requested = [event["request"]["url"] for event in self.seen("Network.requestWillBeSent")]
        return [*self.seen("Runtime.exceptionThrown"), *self.seen("Log.entryAdded"),
                *(url for url in requested[1:] if not url.startswith("data:"))]

    def close(self):
        self.session = {}
        self.call("Browser.close")
        self.process.communicate(timeout=240)


@contextmanager
def opened(page):
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    browser = Browser(Path(page).resolve().with_name("profile"))
    try:
        browser.open(page)
        yield browser
    finally:
        browser.close()
