"""Headless Chromium, and someone who uses it."""

import contextlib
import re
import shutil
from urllib.parse import urlsplit

import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

LONG_MS = 180_000
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on PATH")


class Visitor:
    def __init__(self, page):
        self.page, self.servers, self.troubles = page, set(), []
        page.set_default_timeout(LONG_MS)
        page.on("request", lambda request: self._note(request.url))
        page.on("websocket", lambda websocket: self._note(websocket.url))
        page.on("pageerror", self.troubles.append)
        page.on("dialog", self.troubles.append)
        page.on("console", lambda m: "Security Policy" in m.text and self.troubles.append(m.text))

    def _note(self, url):
        if not url.startswith("data:"):
            self.servers.add(urlsplit(url).netloc)

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text, timeout=LONG_MS)

    def arm(self, button="Arm", event="to hold"):
        """On a busy machine a spinning wheel may not seem steady, and the answer is then no."""
        for tries in range(1, 10):
            self.press(button)
            self.sees(".events", re.compile(f"{event}|(steady speed.*){{{tries}}}"))
            if event in self.page.locator(".events").text_content():
                break
        self.sees(".events", event)

    def sees_stale(self, text):
        banner = self.page.locator(".stale-banner").get_by_text(text).filter(visible=True)
        expect(banner).to_have_count(1, timeout=LONG_MS)
        expect(self.page.locator(".panels")).to_have_css("filter", "grayscale(1)", timeout=LONG_MS)

    def open(self, url):
        """Without the 3-D view, which is slow to draw."""
        self.page.goto(url)
        self.page.add_style_tag(content=".nicegui-scene { height: 1px !important }")

    def pick_fault(self, name):
        self.page.get_by_label("Fault").click()
        self.page.keyboard.type(name)
        self.press(name, "option")


@contextlib.contextmanager
def visiting(program=CHROMIUM):
    with playwright.sync_playwright() as driver:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        flags.append("--no-proxy-server")
        browser = driver.chromium.launch(executable_path=program, args=flags, timeout=LONG_MS)
        yield Visitor(browser.new_page(viewport={"width": 1280, "height": 720}))
        browser.close()
