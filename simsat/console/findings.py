"""Asks for estimates, and for the watch. Each has a process, so that the page never waits."""

import asyncio
import contextlib
import os
import subprocess
import sys
from bisect import bisect_right
from collections.abc import AsyncIterator
from pathlib import Path

import msgspec
from msgspec.structs import replace

from simsat.console.messages import Finding, Question, WatchReport

_MOST_KEPT = 32
_A_TICK_S = 0.1
_LONGEST_LINE_BYTES = 2**20
_NICENESS = 5  # The page then gets three times its share, and a busy computer still answers.
_BELOW_NORMAL = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)  # On Windows.
_ONE_CORE = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # The loop needs the other.


class Findings:
    def __init__(self, recording: Path, *, live: bool) -> None:
        self.live = live
        self._watch_arguments = str(recording), "live" if live else "finished"
        self._watching: asyncio.Task[None] | None = None
        self._report = WatchReport()
        self._earlier: list[WatchReport] = []
        """For playback, each report that said something new."""
        self._asked: dict[Question, asyncio.Task[Finding]] = {}
        self._one_at_a_time = asyncio.Lock()

    def get(self, question: Question) -> Finding | None:
        """None until the answer is in. Everyone who asks the same shares one fit."""
        task = self._asked.pop(question, None) or asyncio.create_task(self._ask(question))
        self._asked[question] = task
        if len(self._asked) > _MOST_KEPT:
            self._asked.pop(next(iter(self._asked))).cancel()
        return task.result() if task.done() else None

    def watch(self) -> WatchReport:
        """The latest. The watch starts when it is first asked, and reads from the beginning."""
        self._watching = self._watching or asyncio.create_task(self._watch())
        return self._report

    def watch_at(self, time_s: float) -> WatchReport:
        """In playback, what it had found by then. It may not have read that far."""
        latest = self.watch()
        if self.live or latest.failed or time_s >= latest.read_s - _A_TICK_S:
            return latest
        count = bisect_right(self._earlier, time_s, key=lambda report: report.read_s)
        return replace(self._earlier[count - 1] if count else WatchReport(""), read_s=time_s)

    async def _ask(self, question: Question) -> Finding:
        async with self._one_at_a_time, _program("estimator") as process:
            answer, complaint = await process.communicate(msgspec.json.encode(question))
        try:
            return msgspec.json.decode(answer, type=Finding)
        except msgspec.DecodeError:
            return Finding(remarks=(f"the estimator failed: {_last_line(complaint)}",))

    async def _watch(self) -> None:
        async with _program("watcher", *self._watch_arguments) as process:
            assert process.stdout and process.stderr
            complaint = asyncio.create_task(process.stderr.read())
            while (line := await process.stdout.readline()).endswith(b"\n"):
                before, self._report = self._report, msgspec.json.decode(line, type=WatchReport)
                if not self.live and replace(before, read_s=self._report.read_s) != self._report:
                    self._earlier.append(self._report)
            if await process.wait():
                status = f"The watch has stopped: {_last_line(await complaint) or 'it was killed'}"
                self._report = replace(self._report, status=status, failed=True)


@contextlib.asynccontextmanager
async def _program(module: str, *arguments: str) -> AsyncIterator[asyncio.subprocess.Process]:
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", f"{__package__}.{module}", *arguments),
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        env=os.environ | _ONE_CORE,
        limit=_LONGEST_LINE_BYTES,
        creationflags=_BELOW_NORMAL,
    )
    # From its very start, since importing alone can starve the page's link to the operator.
    if hasattr(os, "setpriority"):
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _NICENESS)
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
        await process.wait()


def _last_line(complaint: bytes) -> str:
    return complaint.decode(errors="replace").strip().rpartition("\n")[2]
