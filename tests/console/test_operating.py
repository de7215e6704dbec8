"""What an operator, an onlooker and a phone see, in headless Chromium."""

import json
import re
import subprocess

import pytest

import simsat
from simsat.console import Client
from tests.console.browser import CHROMIUM, LONG_MS, expect, needs_chromium, visiting

STEP = {"name": "step", "steps": [{"yaw_deg": 2, "hold_s": 3}, {"yaw_deg": 0, "hold_s": 3}]}

pytestmark = needs_chromium


def test_two_flights_are_compared_and_taps_add_to_the_goal(consoles, visitor, tmp_path):
    page, maneuver = visitor.page, tmp_path / "step.yaml"
    maneuver.write_text(json.dumps(STEP))
    flight = consoles.fly("--maneuver", maneuver, "--link-timeout", 600)
    with Client(flight.url) as client:
        visitor.open(flight.url)
        visitor.sees(".why-locked", "locked until the script at 127.0.0.1 releases control")
        client.arm(LONG_MS / 1000)
        visitor.sees(".mode", "HOLD")
        expect(page.get_by_role("button", name="Take control")).to_be_hidden()
    visitor.sees(".why-locked", "Press Take control")
    visitor.press("Take control")
    visitor.press("Start")

    visitor.press("Gains", "tab")
    page.get_by_label("yaw Kp").fill("")
    visitor.press("Apply gains")
    visitor.sees(".q-notifications", "Fill in “yaw Kp” first")
    page.get_by_label("yaw Kp").fill("-1")
    visitor.press("Apply gains")
    visitor.sees(".q-notifications", "kp_nm_rad[2] must be a number >= 0")

    visitor.press("Simulator", "tab")
    visitor.press("Detach")
    visitor.sees(".q-notifications", "Refused: no mass is attached")
    visitor.sees(".events", "the maneuver is complete")
    page.get_by_label("Mass, kg").fill("10")
    visitor.press("Attach")
    visitor.sees(".standing", "10 kg attached at 0.9 m")
    visitor.press("Fly", "tab")
    visitor.press("Start")
    visitor.sees(".inertia", "2. step")

    page.get_by_label("yaw +5").evaluate("button => { for (const _ of 'taps') button.click() }")
    visitor.sees(".yaw .target", "+20.00°")
    visitor.sees(".verdict", "Change detected")
    visitor.sees(".inertia", re.compile(r"Baseline: 6.* to .* s\s+Test: 7.* s\s+These runs would"))

    visitor.press("Simulator", "tab")
    visitor.press("Detach")
    visitor.pick_fault("table: hold")
    expect(page.get_by_label("Lasts, s")).to_have_value("", timeout=LONG_MS)
    visitor.press("Inject")
    visitor.sees(".standing", re.compile("^table: hold$"))
    flight.process.kill()
    flight.process.communicate()
    visitor.sees(".end-report", "without a report")
    assert visitor.troubles == []


def test_the_watch_follows_the_position_and_says_what_it_left_out(consoles, visitor, tmp_path):
    faults = [{"kind": "push", "at_s": 40, "for_s": 15, "torque_nm": [0, 0, 0.05]}]
    faults += [{"kind": "impact", "at_s": s, "momentum_nms": [0, 0, 0.1]} for s in (80, 105, 130)]
    changes = {
        "scenario.faults": [{"device": "body", **fault} for fault in faults],
        "maneuver.steps": [{"yaw_deg": 2, "hold_s": 15}, {"yaw_deg": 0, "hold_s": 135}],
    }
    simsat.simulate("hold", overrides=changes, seed=1, output=tmp_path / "a.mcap")
    visitor.open(consoles.start(tmp_path / "a.mcap").url)
    visitor.press("Pause")
    track = visitor.page.locator(".q-slider__track-container")
    track.click(position={"x": track.bounding_box()["width"] - 1, "y": 14})
    visitor.sees(".watch", re.compile("3 events.*Momentum is not conserved.*Not watched", re.S))
    track.click(position={"x": track.bounding_box()["width"] / 6, "y": 14})
    visitor.sees(".watch", "No events")
    expect(visitor.page.locator(".watch")).not_to_contain_text("not conserved")


@pytest.fixture
def two_hosts():
    """Commands that run a program on either of two hosts, joined only to each other."""
    hosts = []

    def start(*command):
        wait = ["sh", "-c", "ip link set lo up && echo up && exec cat"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        try:
            hosts.append(subprocess.Popen([*command, *wait], **pipes))
        except OSError:
            pytest.skip("needs unshare and nsenter")
        if not hosts[-1].stdout.readline():
            pytest.skip("needs network namespaces, and ip")
        return ["nsenter", f"--target={hosts[-1].pid}", "-U", "-n", "--preserve-credentials"]

    try:
        first = start("unshare", "--map-root-user", "--net")
        second = start(*first, "unshare", "--net")
        cable = f"ip link add lab type veth peer name lab netns {hosts[1].pid}"
        if subprocess.run([*first, *cable.split()]).returncode:
            pytest.skip("needs virtual Ethernet")
        for host, address in ((first, "192.0.2.1"), (second, "192.0.2.2")):
            join = f"ip address add {address}/24 dev lab && ip link set lab up"
            subprocess.run([*host, "sh", "-c", join], check=True)
        yield first, second
    finally:
        for host in hosts:
            host.communicate()


def test_a_phone_on_a_slow_link_keeps_the_whole_report(consoles, two_hosts, tmp_path):
    flight_computer, phone = two_hosts
    (program := tmp_path / "browser").write_text(
        f'#!/bin/sh\nexec {" ".join(phone)} {CHROMIUM} "$@"'
    )
    program.chmod(0o755)
    flight = consoles.fly(
        *("--host", "192.0.2.1", "--link-timeout", 600),
        *("--set", "scenario.wheels.speed_rad_s=[0,0,50]"),
        within=flight_computer,
    )
    with visiting(program) as visitor:
        page = visitor.page
        page.set_viewport_size({"width": 390, "height": 664})
        visitor.open(flight.url)
        visitor.press("Take control")
        visitor.sees(".who", "You have control")
        for part in (".chip", ".who", ".safe"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
        visitor.sees(".checks", "Preflight checks pass")
        visitor.arm()
        visitor.press("Simulator", "tab")
        page.get_by_label("Fault").click()
        page.wait_for_selector(".q-menu:not([class*=transition])")
        assert page.locator(".q-menu").bounding_box()["y"] >= 88
        visitor.press("gyro: freeze", "option")
        visitor.press("Fly", "tab")
        visitor.press("End run…")

        slow = {"offline": False, "downloadThroughput": 8000, "uploadThroughput": 8000}
        link = page.context.new_cdp_session(page)
        link.send("Network.enable")
        link.send("Network.emulateNetworkConditions", slow | {"latency": 2000})
        visitor.press("End the run")
        _, result = flight.result()
        assert "wheels still spin" in result["notices"][1]
        page.wait_for_function("'cutOff' in document.body.dataset && !window.socket.connected")
        for line in (*result["notices"], result["recording"]):
            visitor.sees(".end-report", line)
        expect(page.locator(".end-report")).to_be_in_viewport(ratio=1)
        expect(page.locator(".stale-banner")).to_be_hidden()
        assert not page.evaluate("window.socket.io.reconnection()")
