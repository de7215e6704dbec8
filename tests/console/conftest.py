"""Consoles on free loopback ports, started as a user would start them."""

import json
import os
import re
import subprocess
import sys
import time

import pytest

# A loaded test machine stalls the loop and the disk, which is not what these tests are about.
PATIENT = [
    *("--set", "monitors.loop_stalled_s.threshold=1000"),
    *("--set", "monitors.recorder_behind_s.threshold=1000"),
    *("--set", "scenario.gyro.freezes=null"),
]


class Console:
    def __init__(self, folder, arguments, within=()):
        self.log = folder / "console.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [
                    *within,
                    sys.executable,
                    "-m",
                    "simsat",
                    "console",
                    "--port=0",
                    "--json",
                    *arguments,
                ],
                cwd=folder,
                env={key: value for key, value in os.environ.items() if key != "SIMSAT_TOKEN"},
                stdout=subprocess.PIPE,
                stderr=log,
            )

    @property
    def url(self):
        while not (found := re.search(r"Console: (\S+)\n", self.log.read_text())):
            assert self.process.poll() is None, self.log.read_text()
            time.sleep(0.05)
        return found[1]

    def result(self):
        """The exit status and the JSON, once it has ended."""
        output, _ = self.process.communicate(timeout=120)
        assert "Traceback" not in self.log.read_text(), self.log.read_text()
        return self.process.returncode, json.loads(output)


class Consoles:
    def __init__(self, tmp_path_factory):
        self._folders, self._started = tmp_path_factory, []

    def start(self, *arguments, within=()):
        """`within` is a command to run it under."""
        self._started.append(Console(self._folders.mktemp("console"), map(str, arguments), within))
        return self._started[-1]

    def fly(self, *arguments, within=()):
        return self.start("--seed=1", *PATIENT, *arguments, within=within)

    def close(self):
        for console in self._started:
            if console.process.poll() is None:
                console.process.kill()
                console.process.communicate()


@pytest.fixture(scope="module")
def consoles(tmp_path_factory):
    pytest.importorskip("nicegui", reason="the console extra is not installed")
    started = Consoles(tmp_path_factory)
    yield started
    started.close()


@pytest.fixture
def replays_identically():
    from simsat.flight.core import FlightCore
    from simsat.telemetry.reader import RecordingReader
    from simsat.telemetry.replay import compare

    def check(path):
        reader = RecordingReader(path)
        return compare(reader, FlightCore(reader.profile)).identical

    return check


@pytest.fixture
def visitor():
    from tests.console.browser import visiting

    with visiting() as visitor:
        yield visitor
