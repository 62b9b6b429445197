"""The page in headless Chromium, driven through the DevTools protocol on a pair of pipes."""

import json
import os
import select
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="needs Chromium on PATH, and POSIX pipes")

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--remote-debugging-pipe"),
)
PATIENCE = 120


class Browser:
    def __init__(self, profile):
        flags = [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        # Chromium reads commands from descriptor 3 and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", CHROMIUM, *flags]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.unread, self.events, self.session = b"", [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self.process.stdin.write(
            json.dumps({"id": 1, "method": method, "params": params, **self.session}).encode() + b"\0"
        )
        while "id" not in (message := self._receive()):
            pass
        assert "error" not in message, message
        return message["result"]

    def _receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium does not answer"
            chunk = self.process.stdout.read(1 << 20)
            assert chunk, "Chromium has exited"
            self.unread += chunk
        text, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(text))
        return self.events[-1]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path, width=1200):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=800, deviceScaleFactor=1, mobile=False)
        self.events.clear()
        assert "errorText" not in self.call("Page.navigate", url=path.as_uri())
        while (
            not self.seen("Page.loadEventFired")
            or self.evaluate("document.readyState + location.protocol") != "completefile:"
        ):
            self._receive()

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def close(self):
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


def test_a_heading_sorts_by_value_then_restores_the_groups(browser, single_page):
    browser.open(single_page)

    def click(heading):
        return browser.evaluate(f"""(() => {{
            const table = document.querySelector("table");
            [...table.querySelectorAll("button")].find((button) => button.textContent === "{heading}").click();
            return [...table.tBodies[0].rows].map((row) => row.cells[0].textContent.split(" ")[0]);
        }})()""")

    # The counts have one and two digits, so an order by text would differ.
    assert click("Breaches") == ["garch_t", "champion", "hs"]
    assert click("Breaches") == ["hs", "champion", "garch_t"]
    assert click("Breaches") == ["Champion", "champion", "Baseline", "hs", "GARCH", "garch_t"]
    assert click("Model") == ["champion", "garch_t", "hs"]


def test_hostile_names_stay_text_and_nothing_is_requested(browser, book_page, hostile):
    browser.open(book_page)
    assert browser.evaluate("document.title") == "Market risk: the portfolio and 200 series"
    assert hostile in browser.evaluate("[...document.querySelectorAll('h2')].map((title) => title.textContent)")
    assert browser.evaluate("document.querySelectorAll('script, [onerror]').length") == 1
    assert browser.evaluate("document.images.length && [...document.images].every((image) => image.naturalWidth)")
    requests = [event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")]
    assert [url for url in requests if not url.startswith("data:")] == [book_page.as_uri()]
    assert browser.seen("Log.entryAdded") == browser.seen("Runtime.exceptionThrown") == []


@pytest.mark.parametrize("page", ["single_page", "book_page"])
def test_nothing_overflows_a_phone(browser, page, request):
    browser.open(request.getfixturevalue(page), width=360)
    browser.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    assert browser.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth") == 0


def test_printing_opens_the_folds_and_every_table_fits_a4(browser, single_page):
    browser.open(single_page, width=695)  # 210 mm less the margins
    browser.call("Emulation.setEmulatedMedia", media="print")
    browser.evaluate("dispatchEvent(new Event('beforeprint'))")
    printed, width = browser.evaluate("[document.body.innerText, document.documentElement.scrollWidth]")
    browser.call("Emulation.setEmulatedMedia", media="")
    assert "window: 777" in printed
    assert width <= 695
