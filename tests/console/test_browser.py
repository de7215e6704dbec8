"""The page itself, in headless Chromium."""

import json
import re
from urllib.parse import urlsplit

import numpy as np
import pytest

import simsat
from simsat.console import Client, RefusedError
from simsat.telemetry.format import Tick
from simsat.telemetry.reader import RecordingReader
from tests.console.browser import LONG_MS, expect, needs_chromium

MARKUP = "<img src=x onerror=alert(1)> `${alert(2)}` {{ 6 * 7 }}"
STEP = {"name": MARKUP, "steps": [{"yaw_deg": 2, "hold_s": 3}, {"yaw_deg": 0, "hold_s": 3}]}

pytestmark = needs_chromium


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
    visitor.sees(".alarm-banner", "has cleared, but the wheels still coast: press SAFE")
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
    visitor.sees(".end-report", re.compile("safe mode.*gyro_lost.*catch the table"))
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
    visitor.open(flight.url)
    visitor.sees(".stops", re.compile(r"^tilt\d+\.\d° of 30°$"))
    visitor.sees(".plots", "Outside torque, µN·m")
    expect(page.get_by_label("roll angle")).to_have_attribute("placeholder", "±22")

    visitor.press("Take control")
    visitor.press("Simulator", "tab")
    expect(page.get_by_label("Mass, kg")).to_have_value("0.1", timeout=LONG_MS)
    visitor.pick_fault("table: push")
    expect(page.get_by_label("Yaw torque, mN·m")).to_have_value("0.5", timeout=LONG_MS)
    visitor.press("Inject")
    visitor.sees(".events", "torque_nm (0.0, 0.0, 0.0005)")

    flight.process.kill()
    flight.process.communicate()
    ticks = [tick for tick in RecordingReader(recording).records(Tick) if isinstance(tick, Tick)]
    (start,) = [text for tick in ticks for text in tick.inputs.commands if '"start"' in text]
    assert "sized_for" not in start
    assert visitor.troubles == []


def test_a_streamed_target_a_trajectory_and_a_logged_signal(consoles, visitor, tmp_path):
    (tmp_path / "law.py").write_text(
        "from simsat.flight.laws import PD\n"
        "class Law(PD):\n"
        "    def torque(self, now):\n"
        f"        now.log(**{{{MARKUP[:28]!r}: now.error.z}}, rate=now.target_rate.z)\n"
        "        return super().torque(now)\n"
    )
    (tmp_path / "turn.csv").write_text("time_s,yaw_deg\n0,0\n1,0.1\n2,0.2\n")
    law = f"control.law={tmp_path / 'law.py'}:Law"
    flight = consoles.fly("--profile", "cubesat", "--link-timeout", 600, "--set", law)
    visitor.open(flight.url)
    with Client(flight.url) as client:
        client.arm(120)
        with pytest.raises(RefusedError, match="reads no file"):
            client.send("start", maneuver={"steps": [{"trajectory": str(tmp_path / "turn.csv")}]})
        with pytest.raises(RefusedError, match="would need a torque"):
            client.start({"steps": [{"yaw_sine_deg": 5, "frequency_hz": 1, "hold_s": 20}]})
        client.fly({"steps": [{"trajectory": tmp_path / "turn.csv"}]})
        client.track(yaw_deg=0.5, yaw_rate_deg_s=1)
        client.wait_until(lambda state: state.sample.frame.target_deg.z > 1.49)
        visitor.sees(".signals", f"law_{MARKUP[:28]}")
        client.stop()
    assert (
        np.nanmax(
            simsat.load(flight.log.parent / flight.result()[1]["recording"]).columns["law_rate"]
        )
        > 0.017
    )
    assert visitor.troubles == []


def test_fans_and_their_supply_are_shown_and_empty_the_wheels(consoles, visitor):
    changes = "scenario.wheels.speed_rad_s=[0,0,15]", "supply={low_v: 33, empty_v: 31}"
    flags = ["--profile=simsat-fans", "--link-timeout=600", *(f"--set={each}" for each in changes)]
    visitor.open(consoles.fly(*flags).url)
    visitor.sees(".health", re.compile(r"Board fans.*out in 0.5 s.*all off.*Supply.*36.3 V", re.S))
    visitor.press("Take control")
    visitor.sees(".checks", "Preflight checks pass")
    visitor.arm("Empty the wheels", "to dump")
    visitor.sees(".health", re.compile(r"aft_left -\d+%"))
    assert visitor.troubles == []
