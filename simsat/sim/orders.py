"""Lines typed at `simsat rig` while it runs: hands on the table, and faults."""

import os
import re
import select
from collections.abc import Iterator

from simsat.errors import InputError
from simsat.flight.commands import RefusedError
from simsat.output.text import printable
from simsat.runtime.connection import Injector
from simsat.settings.document import parse

_LONGEST_LINE = 4096
_KEY = re.compile(r"\s+(\w+)=")


def carry_out(line: str, injector: Injector) -> str:
    """Takes `[DEVICE] KIND [KEY=VALUE ...]`, with a scenario's keys. Returns the answer."""
    head, *pairs = _KEY.split(line)
    words = head.split()
    if len(words) == 1 and words[0] in injector.kinds["body"]:
        words.insert(0, "body")
    if len(words) != 2:
        kinds = (f"  {device}: {', '.join(each)}" for device, each in injector.kinds.items())
        usage = "Give hold, release, or DEVICE KIND [KEY=VALUE ...], such as gyro silence for_s=2"
        return "\n".join([usage, *kinds])
    try:
        fields = {
            key: parse(text, key).data for key, text in zip(pairs[::2], pairs[1::2], strict=True)
        }
        return f"Done: {injector.inject(fields | {'device': words[0], 'kind': words[1]})}"
    except (InputError, RefusedError) as error:
        return printable(f"Refused: {error}")


class Keyboard:
    """Whole lines from a file descriptor, without ever waiting for one."""

    def __init__(self, descriptor: int | None) -> None:
        self._descriptor, self._typed = descriptor, b""

    def lines(self) -> Iterator[str]:
        *whole, rest = (self._typed + self._read()).split(b"\n")
        self._typed = rest[-_LONGEST_LINE:]
        yield from filter(None, (line.decode(errors="replace").strip() for line in whole))

    def _read(self) -> bytes:
        if (descriptor := self._descriptor) is None:
            return b""
        try:
            # A background job that reads its terminal is suspended, and the rig with it.
            if os.isatty(descriptor) and os.tcgetpgrp(descriptor) != os.getpgrp():
                return b""
            if not select.select([descriptor], [], [], 0)[0]:
                return b""
            if data := os.read(descriptor, _LONGEST_LINE):
                return data
        except OSError:
            pass
        self._descriptor = None
        return b"\n"
