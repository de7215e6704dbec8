"""A law in another program, over loopback sockets that these tests open."""

import contextlib
import shutil
import socket
import struct
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import simsat
from drivers.datagrams import datagrams, framed
from drivers.udp_line import UdpLine
from simsat.errors import InputError
from simsat.flight.algebra import ZERO, Vec3
from simsat.flight.laws import Situation
from simsat.flight.peer import Peer
from simsat.runtime.replay import replay
from simsat.settings.files import load_profile
from simsat.sim.reflight import read_flight
from tests.waiting import wait_for

EXAMPLE = Path(__file__).parents[2] / "examples" / "tracking"
SINE = {"steps": [{"roll_sine_deg": 1.5, "frequency_hz": 0.1, "hold_s": 12}]}
NOW = Situation(ZERO, ZERO, ZERO, ZERO, ZERO, ZERO, False, 0.05)
PATIENT = {"control.peer.lockstep_wait_s": 60}


def reply(*numbers):
    return struct.pack(f"<{len(numbers)}d", *numbers)


def loopback():
    line = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    line.bind(("127.0.0.1", 0))
    return line


@contextlib.contextmanager
def peer_that(answers):
    """`answers` takes a request's numbers, and gives a reply's bytes or nothing."""
    line, done = loopback(), threading.Event()
    line.settimeout(0.05)

    def serve():
        while not done.is_set():
            with contextlib.suppress(TimeoutError):
                request, sender = line.recvfrom(4096)
                if answer := answers(struct.unpack("<24d", request)):
                    line.sendto(answer, sender)

    (thread := threading.Thread(target=serve)).start()
    with line:
        try:
            yield f"udp://127.0.0.1:{line.getsockname()[1]}"
        finally:
            done.set()
            thread.join()


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=EXAMPLE) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.fixture(scope="module")
def octave():
    if not shutil.which("octave"):
        pytest.skip("GNU Octave and its sockets package are not installed")
    with loopback() as free:
        port = free.getsockname()[1]
    with running("octave", "--no-gui", "--quiet", "--eval", f"serve_law(@tracker, {port})") as law:
        assert law.startswith("udp://")
        yield law


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (b"", "does not answer"),
        (framed(reply(0, 9, 9, 9)), "too late"),
        (framed(reply(77, 9, 9, 9)), "must repeat the request's"),
        (framed(reply(1, 9, 9)), "sends 24 bytes"),
        (framed(reply(1, 9, 9, 9) + b"x"), "sends 33 bytes"),
        (framed(reply(1, 9, float("nan"), 9)), "a torque of 9, nan, 9"),
    ],
)
def test_without_a_good_reply_the_torque_is_held_for_two_ticks(wrong, words):
    peer, logged = Peer(load_profile("cubesat", {"control.law": "udp://127.0.0.1:1"})), {}
    peer.request(NOW)
    peer.read(framed(reply(0, 1, 2, 3, 4)) + framed(reply(0, 5, 5, 5)), 0.05, logged.update)
    peer.request(NOW)
    torques = []
    for _ in range(3):
        peer.read(wrong, 0.05, logged.update)
        torques.append(peer.torque(NOW))
    assert torques == [Vec3(1, 2, 3), Vec3(1, 2, 3), ZERO]
    assert logged == {"signal_1": 4}
    assert words in peer.trouble


@pytest.mark.parametrize("from_another_port", [False, True])
def test_only_the_named_peer_is_heard(from_another_port):
    with loopback() as peer, loopback() as sender, loopback() as stranger:
        port, named = peer.getsockname()[1], sender if from_another_port else peer
        with contextlib.closing(
            UdpLine("127.0.0.1", port, from_port=named.getsockname()[1])
        ) as line:
            line.write(framed(b"request"))
            _, address = peer.recvfrom(99)
            stranger.sendto(b"forged", address)
            named.sendto(b"reply", address)
            assert list(datagrams(wait_for(line.read))) == [b"reply"]


def test_silence_ends_in_safe_mode_and_the_torque_is_limited(tmp_path):
    def answers(request):
        return reply(request[0], 0, 0, 1e6 * (3 < request[1] < 3.2)) if request[1] < 3.5 else None

    with peer_that(answers) as law:
        changes = {"control.peer.lockstep_wait_s": 1}
        flown = simsat.simulate(
            SINE, "cubesat", law=law, overrides=changes, output=tmp_path / "a.mcap"
        )
    assert (flown.outcome, flown.at_rest) == ("safe_mode", True)
    assert flown.cause == f"law_silent: the law at {law} does not answer"
    assert 0.005 < flown.recording.torque_nm[:, 2].max() < 0.01
    assert replay(tmp_path / "a.mcap").identical
    with pytest.raises(InputError, match="--trust-law"):
        read_flight(tmp_path / "a.mcap", trust_law=False)


def test_python_and_octave_fly_the_same_run_in_lockstep(octave, tmp_path):
    changes = PATIENT | {"control.peer.signals": ["i_x", "i_y", "i_z"]}

    def fly(law, **options):
        return simsat.simulate(
            SINE, "cubesat", law=law, seed=4, overrides=changes, **options
        ).recording

    with running(sys.executable, "peer.py", "0") as python:
        first, again = fly(python), fly(python)
    by_octave, inside = fly(octave, output=tmp_path / "a.mcap"), fly(EXAMPLE / "tracker.py")
    np.testing.assert_array_equal(first.torque_nm, again.torque_nm)
    assert by_octave.columns["law_i_x"][1:] == pytest.approx(first.columns["law_i_x"][1:], abs=1e-7)
    assert by_octave.euler_deg[:280] == pytest.approx(inside.euler_deg[:280], abs=0.06)
    assert np.ptp(by_octave.euler_deg[:, 0]) > 2
    assert replay(tmp_path / "a.mcap").identical


def test_octave_flies_in_real_time(octave):
    """In this process, paced, so that a busy machine cannot starve the simulated devices."""
    from simsat.flight.core import FlightCore
    from simsat.runtime.loop import fly
    from simsat.runtime.maneuvers import maneuver_for
    from simsat.runtime.sequencer import Sequencer
    from simsat.sim.devices import SimulatedDevices

    patient = {f"monitors.{key}.threshold": 60 for key in ("law_silent_s", "loop_stalled_s")}
    profile = load_profile("cubesat", {"control.law": octave, **patient})
    sequencer = Sequencer.flying(maneuver_for(profile, {"steps": [{"yaw_deg": 1, "hold_s": 3}]}))
    with SimulatedDevices().open(profile, paced=True) as connection:
        recording = fly(FlightCore(profile), connection, sequencer, None).recording
    assert sequencer.outcome == "completed"
    assert recording.euler_deg[-1, 2] > 0.3


def test_an_address_is_checked():
    with pytest.raises(InputError, match="udp://HOST:PORT"):
        load_profile("cubesat", {"control.law": "udp://127.0.0.1"})
