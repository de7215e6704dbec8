"""The rig in a process of its own, so that it shares nothing with the flight software but bytes."""

import io
import json
import select
import subprocess
import sys
from typing import Self

from hil.rig import Rig
from hil.scenario import Fault, Scenario


class RigProcess:
    """A context manager. The child takes JSON lines on its input, and ends when that closes."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        # A session of its own keeps Ctrl-C away: the flight software needs the rig to stop well.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "hil.process", str(seed)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
        )
        self._send(scenario.model_dump_json())
        assert self._child.stdout is not None
        line = self._child.stdout.readline()
        if not line:
            raise RuntimeError("the simulated rig did not start")
        self.paths: dict[str, str]
        """The gyro's, and each wheel's."""
        self.other_ports: dict[str, str]
        """Of each board and each sensor."""
        self.paths, self.other_ports = json.loads(line)

    def schedule(self, fault: Fault) -> None:
        self._send(fault.model_dump_json())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._child.communicate()

    def _send(self, line: str) -> None:
        assert self._child.stdin is not None
        self._child.stdin.write(f"{line}\n".encode())


def _serve(seed: int) -> None:
    from hil.terminals import terminal_rig

    orders = io.FileIO(sys.stdin.fileno())  # Unbuffered, so that select sees every line.
    rig = Rig(Scenario.model_validate_json(orders.readline()), seed)

    def obey() -> bool:
        while select.select([orders], [], [], 0)[0]:
            if not (line := orders.readline()):
                return False
            rig.schedule(Fault.model_validate_json(line))
        return True

    with terminal_rig(rig) as terminals:
        print(json.dumps(terminals.named_ports(str)), flush=True)
        terminals.serve(obey)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
