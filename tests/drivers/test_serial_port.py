import os
import select
import tty

import pytest

from drivers.serial_port import PortError, SerialPort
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


def test_what_is_no_port_is_named(tmp_path):
    with pytest.raises(PortError, match="no such port"):
        SerialPort(str(tmp_path / "absent"), 9600)
    (tmp_path / "file").touch()
    with pytest.raises(PortError, match="not a usable serial port"):
        SerialPort(str(tmp_path / "file"), 9600)
