#!/usr/bin/env python3
"""Opens an HTML report in Chromium, and checks what a reader sees and can click.

usage: .ci/browser.py PAVANE [SCREENSHOT.png]
"""

import base64
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Json = Any

FIXTURES = Path(__file__).resolve().parent.parent / "tools/tests/cli"
MARKUP = "// </code><script>document.title = 'ran'</script><img src=missing.png> &amp;\n"


class Browser:
    """One tab, driven over the DevTools protocol on a pair of pipes."""

    def __init__(self, program: str, profile: Path) -> None:
        (its_input, to_it), (from_it, its_output) = os.pipe(), os.pipe()
        # Chromium expects the pipes at 3 and 4.
        connect = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        # The sandbox cannot start as root, and the page is our own.
        flags = ["--headless", "--no-sandbox", "--remote-debugging-pipe", f"--user-data-dir={profile}"]
        flags += ["--window-size=1200,900", "--disable-background-networking", "--disable-component-update"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "about:blank"]
        self.process = subprocess.Popen([*connect, program, *flags], stdin=its_input, stdout=its_output)
        os.close(its_input)
        os.close(its_output)
        self.to_it, self.from_it, self.unread = to_it, from_it, b""
        self.events: list[Json] = []
        self.session: dict[str, str] = {}
        tab = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=tab, flatten=True)

    def receive(self) -> Json:
        while b"\0" not in self.unread:
            self.unread += os.read(self.from_it, 1 << 20) or sys.exit("Chromium has ended")
        message, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method: str, **params: object) -> Json:
        os.write(self.to_it, json.dumps({"id": 1, "method": method, "params": params, **self.session}).encode() + b"\0")
        while "id" not in (message := self.receive()):
            pass
        return message["result"]

    def open(self, page: Path) -> list[str]:
        """Returns the addresses that loading the page asked for."""
        self.call("Page.enable")
        self.call("Network.enable")
        self.events.clear()
        self.call("Page.navigate", url=page.as_uri())
        while not any(event.get("method") == "Page.loadEventFired" for event in self.events):
            self.receive()
        requests = [event for event in self.events if event.get("method") == "Network.requestWillBeSent"]
        return [event["params"]["request"]["url"] for event in requests]

    def evaluate(self, expression: str) -> Json:
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True)["result"]["value"]

    def click(self, selector: str) -> None:
        find = f"document.querySelector({json.dumps(selector)})"
        box = self.evaluate(f"{find}.scrollIntoView({{block: 'center'}}), {find}.getClientRects()[0].toJSON()")
        for kind in ("mousePressed", "mouseReleased"):
            self.call(
                "Input.dispatchMouseEvent", type=kind, x=box["x"] + 5, y=box["y"] + 5, button="left", clickCount=1
            )

    def shows(self, text: str) -> bool:
        return text in self.evaluate("document.body.innerText")


def expect(holds: bool, claim: str) -> None:
    print("ok:" if holds else "FAILED:", claim)
    if not holds:
        sys.exit(1)


def check(browser: Browser, page: Path, sources: list[Path]) -> None:
    expect(browser.open(page) == [page.as_uri()], "the page loads nothing else")
    lines = browser.evaluate("[...document.querySelectorAll('.line > code')].map(code => code.textContent)")
    expect(lines == [line for source in sources for line in source.read_text().splitlines()], "the source is text")
    expect(browser.evaluate("document.title") == "pavane verify", "no script in it has run")

    sign = "line => getComputedStyle(line, '::before').content + getComputedStyle(line).backgroundColor"
    marks = browser.evaluate(f"[...document.querySelectorAll('.line:not(.noticed)')].map({sign})")
    expect(len(set(marks)) == 4, "proved, unchecked, failed and other lines look different")
    links = "[...document.links].every(link => document.getElementById(link.hash.slice(1)))"
    expect(browser.evaluate(links), "every link leads to a part of the page")

    expect(not browser.shows("paid = 9"), "a counterexample starts closed")
    browser.click("a[href='#notice-0']")
    expect(browser.shows("paid = 9"), "its link in the index opens it")
    expect(not browser.shows("prove: till::tip"), "an assumption starts closed")
    browser.click("section details.status summary")
    expect(browser.shows("prove: till::tip"), "one click opens it")


def main(pavane: str, screenshot: str | None = None) -> None:
    program = shutil.which("chromium") or shutil.which("google-chrome") or sys.exit("Chromium is not installed")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        sources = [shutil.copytree(FIXTURES / it, folder / it) / f"sources/{it}.move" for it in ("shop", "till")]
        sources[0].write_text(sources[0].read_text() + MARKUP)
        # With this, `share` follows from the contract of `tip`.
        till = folder / "till/till.bpl"
        till.write_text(till.read_text().replace("assume $t1 >= 0;", "assume $t1 <= $t0;"))
        command = [os.path.abspath(pavane), "verify", "--no-cache", "--report", "html=report.html"]
        command += ["shop/shop.bpl", "till/till.bpl"]
        expect(
            subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode == 1,
            "the run finds failures",
        )

        browser = Browser(program, folder / "profile")
        try:
            check(browser, folder / "report.html", sources)
            if screenshot:
                size = browser.call("Page.getLayoutMetrics")["cssContentSize"]
                image = browser.call("Page.captureScreenshot", captureBeyondViewport=True, clip={**size, "scale": 1})
                Path(screenshot).write_bytes(base64.b64decode(image["data"]))
        finally:
            browser.process.terminate()
            browser.process.wait()


if __name__ == "__main__":
    main(*sys.argv[1:])
