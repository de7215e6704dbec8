"""The VRPN and NatNet parsers, against our servers, and those against others' clients."""

import contextlib
import json
import socket
import subprocess
import sys
import time
from random import Random
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.datagrams import datagrams, framed
from drivers.motion_capture import NatNet, Vrpn
from drivers.serial_port import SerialPort
from hil.cameras import Cameras
from hil.capture_servers import Pose, make_server
from hil.loopback import loopback_server
from hil.scenario import Sensor
from tests.waiting import wait_for

TURNED = (0.5, 0.1, -0.7, 0.5)
VERSIONS = [(3, 0), (3, 1), (4, 0), (4, 1), (4, 2)]
_VRPN_CLIENT = """
import json, sys, motioncapture
client = motioncapture.connect("vrpn", {"hostname": sys.argv[1]})
while True:
    client.waitForNextFrame()
    if body := client.rigidBodies.get("Table"):
        q = body.rotation
        print("POSE", json.dumps([q.w, q.x, q.y, q.z]), flush=True)
        break
"""


def streamed(driver, poses, **keys):
    server = make_server(Sensor(**keys))
    server.hear(driver.command(0.0).data)
    return server.send([Pose(0.0, attitude, (1, 0, 0), tracked) for attitude, tracked in poses])


def test_vrpn_is_read_in_pieces_of_any_size():
    driver = Vrpn("Table:2")
    data = streamed(driver, [(TURNED, True)], body="Table:2")
    readings = [driver.read(data[n : n + 1]) for n in range(len(data))]
    assert [each.attitude for each in readings if each.attitude] == [TURNED]


@pytest.mark.parametrize("version", VERSIONS)
def test_natnet_reads_as_the_natnet_package_does(version):
    natnet = pytest.importorskip("natnet")
    from natnet.packet_buffer import PacketBuffer

    driver, poses = NatNet("7"), [((1, 0, 0, 0), False), (TURNED, True)]
    data = streamed(driver, poses, protocol="natnet", body="7", natnet_version=version)
    info, *frames = (PacketBuffer(each[4:]) for each in datagrams(data))
    spoken = natnet.ServerInfo.read_from_buffer(info, None).nat_net_protocol_version
    hidden, seen = (
        natnet.DataFrame.read_from_buffer(each, spoken).rigid_bodies[1] for each in frames
    )
    assert (hidden.tracking_valid, seen.tracking_valid, seen.id_num) == (False, True, 7)
    w, *xyz = driver.read(data).attitude
    assert (*xyz, w) == seen.rot == pytest.approx((*TURNED[1:], TURNED[0]))


def test_the_vrpn_library_reads_our_server_as_we_do():
    pytest.importorskip("motioncapture")
    cameras = Cameras(Sensor(body="Table"), SimpleNamespace(attitude=TURNED), Random(1))
    with contextlib.closing(loopback_server(cameras)) as server:
        command = [sys.executable, "-c", _VRPN_CLIENT, server.url.replace("socket", "tcp")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
            for step in range(1, 12_000):
                if client.poll() is not None:
                    break
                cameras.advance(step * 5_000_000)
                server.serve(step * 0.005)
                time.sleep(0.005)
            client.kill()
            printed = client.stdout.read()
    assert json.loads(printed.rpartition("POSE")[2]) == pytest.approx(TURNED, abs=1e-6)


@pytest.mark.parametrize(("make", "protocol"), [(Vrpn, "vrpn"), (NatNet, "natnet")])
@pytest.mark.parametrize(
    ("wanted", "poses", "words"),
    [
        ("", [(TURNED, True)], "give the table's as its `body`"),
        ("9", [(TURNED, True)], "streams the bodies"),
        ("5", [(TURNED, True), (TURNED, True)], "cannot see"),
    ],
)
def test_a_missing_ambiguous_or_repeated_body_is_named(make, protocol, wanted, poses, words):
    driver, server = make(wanted), make_server(Sensor(protocol=protocol, body="5"))
    server.hear(driver.command(0.0).data)
    for attitude, tracked in poses:
        reading = driver.read(server.send([Pose(0.0, attitude, (1, 0, 0), tracked)]))
    assert reading.attitude is None
    assert words in reading.trouble


def test_natnet_names_a_version_that_it_cannot_read_and_a_server_that_sends_no_frames():
    for version, words in (((2, 9), "speaks NatNet 2.9"), ((4, 1), "multicast")):
        info = b"\1\0\0\0" + bytes(260) + bytes((*version, 0, 0))
        assert words in NatNet().read(framed(info)).trouble


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 900), st.binary(max_size=40))
def test_no_damage_makes_a_parser_raise(place, junk):
    for driver, protocol in ((Vrpn("5"), "vrpn"), (NatNet("5"), "natnet")):
        data = streamed(driver, [(TURNED, True)] * 2, protocol=protocol, body="5")
        reading = driver.read(data[:place] + junk + data[place + len(junk) :])
        assert reading.attitude or reading.trouble


def test_a_port_also_hears_its_hosts_multicast():
    """The group is joined on the loopback interface alone."""
    with (
        socket.socket(type=socket.SOCK_DGRAM) as server,
        socket.socket(type=socket.SOCK_DGRAM) as free,
    ):
        for each in (server, free):
            each.bind(("127.0.0.1", 0))
        group = "239.255.42.99", free.getsockname()[1]
        free.close()
        url = f"udp://127.0.0.1:{server.getsockname()[1]}?group={group[0]}:{group[1]}"
        with contextlib.closing(SerialPort(url, 1)) as port:
            server.setsockopt(
                socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1")
            )
            server.sendto(b"frame", group)
            assert wait_for(port.read) == framed(b"frame")
