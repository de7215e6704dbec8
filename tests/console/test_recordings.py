"""Playing back, and estimating from the maneuvers within one recording."""

import asyncio
import os
import re

import pytest

import simsat
from simsat.console.estimator import answer
from simsat.console.findings import _program
from simsat.console.messages import Question, Runs
from simsat.console.page.sizes import disturbances
from simsat.console.playback import Player, read_history
from simsat.estimation import Options, moi_from_files
from simsat.flight.commands import Abort, Arm, Start, Stop
from simsat.flight.core import FlightCore
from simsat.runtime.loop import fly
from simsat.settings.files import load_profile
from simsat.sim.devices import SimulatedDevices
from simsat.telemetry.catalog import list_recordings
from simsat.telemetry.export import export
from simsat.telemetry.reader import RecordingReader

STEPS = [{"yaw_deg": angle, "hold_s": 5} for angle in (2, -2, 2, 0)]
MASS = {"mass_kg": 3.0, "position_m": [1, 0, 0]}


class Timetable:
    abandoned, outcome = False, None

    def __init__(self, commands_at_s):
        self._due = {20 * time_s: command for time_s, command in commands_at_s.items()}
        self._index = 0

    def commands(self):
        return (self._due[self._index].encode(),) if self._index in self._due else ()

    def observe(self, tick, events):
        self._index += 1


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Two maneuvers alike, a third with 3 kg·m² more, and a fourth that is aborted."""
    path, profile = tmp_path_factory.mktemp("runs") / "day.mcap", load_profile()
    starts = {at_s: Start({"name": "a: b", "steps": STEPS}) for at_s in (6, 30, 54, 78)}
    operator = Timetable({5: Arm(), **starts, 79: Abort(), 80: Stop()})
    with SimulatedDevices(seed=1).open(profile) as connection:
        connection.injector.inject({"device": "body", "kind": "add_mass", "at_s": 52, "mass": MASS})
        fly(FlightCore(profile), connection, operator, path)
    return path


@pytest.fixture(scope="module")
def history(recording):
    return read_history(RecordingReader(recording))


def test_maneuvers_are_found_from_the_events(history):
    assert [(f.name, f.window, f.completed) for f in history.flown[::3]] == [
        ("a: b", "6.000:26.000", True),
        ("a: b", "78.000:79.000", False),
    ]


def test_pause_seek_and_speed(history):
    now_s = 0.0
    player = Player(history, lambda: now_s)
    now_s, player.speed = 2.0, 4
    assert player.moment().sample.time_s == 8
    player.toggle()
    now_s = 50.0
    assert player.moment().sample.time_s == 8
    player.seek(70)
    moment = player.moment()
    assert moment.trail[-1].time_s == 70
    assert moment.trail[0].time_s == pytest.approx(10, abs=0.21)
    assert moment.events[-1].time_ns <= 70e9
    player.seek(-5)
    assert player.moment().sample.time_s == 0
    player.toggle()
    now_s = 1000.0
    assert player.moment().sample.frame.finished
    assert not player.playing
    player.toggle()
    assert player.moment().sample.time_s == 0


def test_a_long_recording_is_thinned_but_keeps_its_events_and_its_end(recording, history):
    thinned = read_history(RecordingReader(recording), most_samples=100)
    assert 50 <= len(thinned.samples) <= 101
    assert (thinned.events, thinned.samples[-1]) == (history.events, history.samples[-1])


def test_the_verdict_compares_two_maneuvers_of_one_recording(recording, history):
    first, same, heavier, aborted = (
        Runs("<b>steps</b>", (str(recording),), flown.window) for flown in history.flown
    )
    assert answer(Question(same, first, "z", simulated=True)).detected is False
    found = answer(Question(heavier, first, "z", simulated=True))
    assert found.detected
    assert float(found.inertia.split()[0]) == pytest.approx(65.45 + 3, rel=0.01)
    assert "(simulated)" in found.report_html
    assert "<b>" not in found.report_html

    no_verdict = answer(Question(first, aborted, "z", simulated=True))
    assert no_verdict.inertia and no_verdict.detected is None
    assert "No verdict" in "".join(no_verdict.remarks)
    nothing = answer(Question(aborted, None, "z", simulated=True))
    assert nothing.remarks and not nothing.inertia


def test_each_maneuver_is_listed_as_a_run(recording, tmp_path):
    listed = list_recordings(recording).recordings
    assert [(e.maneuver, e.start_s, e.outcome) for e in listed[2:]] == [
        ("a: b", 54, "completed"),
        ("a: b", 78, "ended_early"),
    ]
    assert len(list_recordings(recording, outcome="completed").recordings) == 3
    (cut := tmp_path / "cut.mcap").write_bytes(recording.read_bytes()[:-100_000])
    assert [e.start_s for e in list_recordings(cut).recordings][:2] == [6, 30]


@pytest.mark.parametrize("exported", [False, True])
def test_each_maneuver_is_estimated_as_a_run(recording, tmp_path, exported):
    file = export(recording, tmp_path / "day.csv").output if exported else recording
    result = moi_from_files(file, Options(keep_outliers=True, plot=tmp_path / "day.svg"))
    first, second, third = (each.moi for each in result.value.estimates[:3])
    assert (second - first, third - first) == pytest.approx((0, 3), abs=0.3)
    assert result.fields["simulated"] and "<svg" in (tmp_path / "day.svg").read_text("utf-8")


def test_estimates_and_the_watch_yield_to_the_page_from_their_start(recording):
    async def niceness(*program):
        async with _program(*program) as process:
            return os.getpriority(os.PRIO_PROCESS, process.pid)

    if not hasattr(os, "getpriority"):
        pytest.skip("needs POSIX priorities")
    for program in (["estimator"], ["watcher", str(recording), "live"]):
        assert asyncio.run(niceness(*program)) == min(os.nice(0) + 5, 19)


@pytest.mark.parametrize("name", ["simsat-2007", "cubesat"])
def test_one_pair_of_steps_finds_the_mass_that_the_page_offers(tmp_path, name):
    offered = disturbances(load_profile(name))
    mass = {"mass_kg": offered.mass_kg, "position_m": [offered.arm_m, 0, 0]}
    pair = []
    for seed, masses in enumerate(([mass], [])):
        path, changes = tmp_path / f"{seed}.mcap", {"scenario.body.point_masses": masses}
        simsat.simulate("detect-2deg", name, seed=seed, overrides=changes, output=path)
        pair.append(Runs("steps", (str(path),)))
    found = answer(Question(*pair, "z", simulated=True))
    size = float(re.search(r"detected: \+([\d.]+)", found.verdict)[1])
    smallest = float(re.search(r"would show ([\d.]+) %", "".join(found.remarks))[1])
    assert found.detected and size > smallest
