"""The page itself, in headless Chromium."""

import json
import re
import shutil
from urllib.parse import urlsplit

import pytest

import simsat
from simsat.console import Client
from simsat.telemetry.format import Tick
from simsat.telemetry.reader import RecordingReader

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

LONG_MS = 180_000
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
MARKUP = "<img src=x onerror=alert(1)> `${alert(2)}` {{ 6 * 7 }}"
STEP = {"name": MARKUP, "steps": [{"yaw_deg": 2, "hold_s": 3}, {"yaw_deg": 0, "hold_s": 3}]}

pytestmark = pytest.mark.skipif(
    CHROMIUM is None, reason="the console's browser test needs chromium on PATH"
)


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

    def sees_stale(self, text):
        banner = self.page.locator(".stale-banner").get_by_text(text).filter(visible=True)
        expect(banner).to_have_count(1, timeout=LONG_MS)
        expect(self.page.locator(".panels")).to_have_css("filter", "grayscale(1)", timeout=LONG_MS)


@pytest.fixture
def visitor():
    with playwright.sync_playwright() as driver:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=flags, timeout=LONG_MS)
        yield Visitor(browser.new_page(viewport={"width": 1280, "height": 720}))
        browser.close()


def test_fly_a_step_change_a_gain_lose_the_gyro_and_play_it_back(
    consoles, visitor, tmp_path, replays_identically
):
    page, recording, maneuver = visitor.page, tmp_path / "<i>run.mcap", tmp_path / "step.yaml"
    maneuver.write_text(json.dumps(STEP))
    flight = consoles.fly(
        *("--output", recording, "--maneuver", maneuver),
        *("--token", "a-test-token", "--link-timeout", 600),
    )
    page.goto(flight.url)
    visitor.sees(".identity", "<i>run.mcap")
    expect(page.get_by_role("button", name="Arm")).to_be_disabled()
    visitor.press("Take control")
    visitor.sees(".checks", "Preflight checks pass")
    visitor.press("Arm")

    visitor.press("Start")
    expect(page.get_by_role("button", name="Calibrate…")).to_be_disabled(timeout=LONG_MS)
    visitor.sees(".events", "the maneuver is complete")
    visitor.press("roll +5")
    visitor.sees("body", "Refused: roll is only damped")
    page.get_by_label("yaw angle").fill("1.25")
    page.get_by_label("yaw angle").press("Enter")
    visitor.sees(".yaw .target", "+1.25°")

    visitor.press("Gains", "tab")
    page.get_by_label("yaw Kp").fill("45")
    visitor.press("Apply gains")
    visitor.sees(".events", "Kp [0.0, 0.0, 45.0]")
    page.get_by_label("Note").fill(MARKUP)
    visitor.press("Add")
    visitor.sees(".events", f"note{MARKUP}")

    visitor.sees(".figure", re.compile(r"6\d\.\d+ ± .* kg·m²"))
    visitor.sees(".watch", "No events")
    visitor.press("Report")
    report = page.frame_locator("iframe")
    expect(report.locator("h1")).to_contain_text("Inertia about z", timeout=LONG_MS)
    report.locator("h1").click()
    page.wait_for_function("document.activeElement.tagName !== 'IFRAME'")
    page.keyboard.press("Escape")
    visitor.sees(".events", "hold to safe: the browser at 127.0.0.1 asked")
    page.reload()
    visitor.sees(".who", "You have control")
    visitor.press("Arm")
    visitor.sees(".mode", "HOLD")

    visitor.press("Simulator", "tab")
    visitor.press("Inject")
    visitor.sees(".alarm-banner", re.compile("CATCH THE TABLE.*coasting.*gyro"))
    visitor.sees(".events", "clearedgyro_lost")
    for width, height in ((360, 640), (900, 500), (1280, 720)):
        page.set_viewport_size({"width": width, "height": height})
        page.evaluate("scrollTo(0, document.body.scrollHeight)")
        expect(page.locator(".alarm-banner")).to_be_in_viewport(ratio=1, timeout=LONG_MS)
    page.keyboard.press("Escape")
    visitor.sees(".events", "damp the body's rates again")
    expect(page.locator(".alarm-banner")).to_be_hidden(timeout=LONG_MS)

    page.get_by_label("Lasts, s").fill("")
    visitor.press("Inject")
    visitor.sees(".alarm-banner", "gyro")
    visitor.sees(".health", "gyro lost")
    page.keyboard.press("Escape")
    visitor.sees(".q-notifications", "Cannot damp: no fresh gyro data")

    visitor.press("Fly", "tab")
    visitor.press("End run…")
    visitor.press("End the run")
    status, result = flight.result()
    assert (status, result["outcome"], result["at_rest"]) == (3, "safe_mode", None)
    visitor.sees_stale(re.compile("The run has ended|No contact"))
    assert replays_identically(recording)
    assert MARKUP in [event.message for event in simsat.load(recording).events]

    playback = consoles.start(recording)
    page.goto(playback.url)
    visitor.press("16×")
    visitor.sees(".events", "hold to safe: gyro_lost")
    visitor.sees(".transport", "Play")
    visitor.sees(".mode", "SAFE")
    page.locator(".q-slider__track-container").click(position={"x": 1, "y": 14})
    visitor.sees(".mode", "STANDBY")
    expect(page.locator(".events")).not_to_contain_text("gyro lost", timeout=LONG_MS)
    playback.process.terminate()
    assert playback.result()[0] == 0
    visitor.sees_stale("No contact")

    assert visitor.servers == {urlsplit(each.url).netloc for each in (flight, playback)}
    assert visitor.troubles == []


def test_a_small_table_has_its_own_stops_sizes_and_maneuvers(consoles, visitor, tmp_path):
    page, recording = visitor.page, tmp_path / "run.mcap"
    flight = consoles.fly("--profile", "cubesat", "--output", recording, "--link-timeout", 600)
    with Client(flight.url) as client:
        client.arm(LONG_MS / 1000)
        client.start("identify-yaw")  # As written, it asks for a hundred times the wheels' torque.
    page.goto(flight.url)
    page.add_style_tag(content=".nicegui-scene { height: 1px !important }")  # It is slow to draw.
    visitor.sees(".stops", re.compile(r"^tilt\d+\.\d° of 30°$"))
    visitor.sees(".plots", "Outside torque, µN·m")
    expect(page.get_by_label("roll angle")).to_have_attribute("placeholder", "±22")

    visitor.press("Take control")
    visitor.press("Simulator", "tab")
    expect(page.get_by_label("Mass, kg")).to_have_value("0.03", timeout=LONG_MS)
    page.get_by_label("Fault").click()
    page.keyboard.type("table: push")
    visitor.press("table: push", "option")
    expect(page.get_by_label("Yaw torque, mN·m")).to_have_value("0.5", timeout=LONG_MS)
    visitor.press("Inject")
    visitor.sees(".events", "torque_nm (0.0, 0.0, 0.0005)")

    flight.process.kill()
    flight.process.communicate()
    ticks = [tick for tick in RecordingReader(recording).records(Tick) if isinstance(tick, Tick)]
    (start,) = [text for tick in ticks for text in tick.inputs.commands if '"start"' in text]
    assert "sized_for" not in start
    assert visitor.troubles == []
