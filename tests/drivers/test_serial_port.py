import os
import select
import socket
import subprocess
import sys
import tty
from pathlib import Path

import pytest
import serial

from drivers.lines import DeviceLine
from drivers.serial_port import PortError, SerialPort
from tests.drivers.servers import read_all
from tests.waiting import wait_for

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs ptys")


def plug_in(link):
    device, host = os.openpty()
    tty.setraw(host)
    link.unlink(missing_ok=True)
    link.symlink_to(os.ttyname(host))
    return device, host


@pytest.fixture
def line(tmp_path):
    device, host = plug_in(tmp_path / "port")
    port = SerialPort(str(tmp_path / "port"), 38400)
    yield port, device
    port.close()
    os.close(host)


def test_every_byte_value_passes_both_ways(line):
    port, device = line
    port.write(bytes(range(256)), 9600)
    assert select.select([device], [], [], 30)[0]
    assert os.read(device, 1000) == bytes(range(256))
    os.write(device, bytes(range(256)))
    assert wait_for(port.read) == bytes(range(256))


def test_a_device_that_stops_reading_blocks_nothing(line):
    port, _ = line
    for _ in range(300):
        port.write(b"x" * 1000, 38400)
    assert not port.lost


def test_an_unplugged_port_is_lost_and_then_found_again(line, tmp_path):
    port, device = line
    os.close(device)
    assert port.read() == b""
    port.write(b"RP ", 9600)
    assert port.lost
    device, _ = plug_in(tmp_path / "port")
    wait_for(lambda: not port.lost)
    os.write(device, b"back")
    assert wait_for(port.read) == b"back"


def test_a_second_opener_is_refused_by_name(line):
    with pytest.raises(PortError, match="port: another program has it open"):
        SerialPort(line[0].path, 38400)


def test_a_fast_port_is_drained_between_reads(tmp_path):
    device, host = plug_in(tmp_path / "port")
    port, burst = SerialPort(str(tmp_path / "port"), 115_200), bytes(range(250)) * 12
    port.write(b"", 2_000_000)
    os.set_blocking(device, False)
    for _ in range(30):  # More than a pty can hold.
        assert os.write(device, burst) == len(burst)
        wait_for(lambda: not select.select([host], [], [], 0)[0], limit_s=20)
    assert read_all(port, 30 * len(burst)) == 30 * burst
    port.close()


def test_a_fifo_is_read_as_its_writers_come_and_go(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    port = SerialPort(str(tmp_path / "fifo"), 9600)
    for message in (b"first", b"second"):
        port.write(b"never sent", 38400)
        assert (port.read(), port.lost) == (b"", False)
        (tmp_path / "fifo").write_bytes(message)
        assert wait_for(port.read) == message
    with pytest.raises(PortError, match="another program has it open"):
        SerialPort(port.path, 9600)
    port.close()
    with pytest.raises(PortError, match="it is no tty"):
        SerialPort(port.path, 9600, listen_only=False)


def test_a_card_that_gives_one_payload_a_read_is_emptied_at_once():
    card, host = socket.socketpair(type=socket.SOCK_DGRAM)
    with card:
        host.setblocking(False)
        line, payloads = DeviceLine(host.detach()), [bytes([n]) * 26 for n in range(20)]
        for payload in payloads:
            card.send(payload)
        assert (line.read(), line.read()) == (b"".join(payloads), b"")
        line.close()


def test_a_character_device_that_never_runs_dry_holds_nothing_up():
    port = SerialPort("/dev/zero", 9600)
    assert set(wait_for(port.read)) == {0}
    port.close()


def test_what_is_no_port_is_named(tmp_path):
    with pytest.raises(PortError, match="no such port"):
        SerialPort(str(tmp_path / "absent"), 9600)
    (tmp_path / "file").touch()
    with pytest.raises(PortError, match="not a usable serial port"):
        SerialPort(str(tmp_path / "file"), 9600)


def test_a_program_that_asks_for_no_lock_is_kept_out_until_the_port_is_closed(line):
    port, _ = line
    path = os.path.realpath(port.path)
    Path(path).chmod(0o666)
    nobody = {"user": 65534} if os.getuid() == 0 else {}  # Root may open any port.

    def terminal_opens():
        opened = subprocess.run(["sh", "-c", f": < {path}"], capture_output=True, cwd="/", **nobody)
        return opened.returncode == 0

    assert not terminal_opens()
    port.close()
    assert terminal_opens()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the setting")
def test_an_adapters_latency_is_lowered(monkeypatch, request):
    asked = []
    monkeypatch.setattr("serial.Serial.set_low_latency_mode", lambda _, low: asked.append(low))
    request.getfixturevalue("line")
    assert asked == [True]


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "another program has it open"),
        ("FileNotFoundError(2, 'The system cannot find the file', None, 2)", "no such port"),
    ],
)
def test_errors_as_pyserial_words_them_on_windows(monkeypatch, error, words):
    def fail(*_):
        raise serial.SerialException(f"could not open port 'COM3': {error}")

    monkeypatch.setattr("drivers.serial_port.open_local", fail)
    with pytest.raises(PortError, match=words):
        SerialPort("COM3", 9600)
