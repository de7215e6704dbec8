"""The commands that serve until Ctrl-C, each in a process of its own."""

import json
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from tests.released.surface import keys

RECORDING = Path(__file__).with_name("recordings") / "stall.mcap"
PATIENCE_S = 60
_LOOPBACK = build_opener(ProxyHandler({}))


def served_keys(command, requests, folder):
    """The keys that it prints, under "stdout", and those of its answer to each request."""
    shutil.copy(RECORDING, folder / "a.mcap")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    arguments = [sys.executable, "-m", "simsat", *command.split(), "--json"]
    with subprocess.Popen(arguments, cwd=folder, encoding="utf-8", **pipes) as process:
        try:
            said = ""
            while "Ctrl-C" not in said:
                said += (line := process.stderr.readline())
                assert line, said
            url = re.search(r"http://\S+/|$", said)[0]
            found = {each: keys(_answer(url, each)) for each in requests if each != "stdout"}
            process.send_signal(signal.SIGINT)
            return found | {"stdout": keys(json.loads(process.communicate(timeout=PATIENCE_S)[0]))}
        finally:
            process.kill()


def _answer(url, request):
    method, path = request.split()
    body = b'{"command": "note", "text": "a note"}' if path == "/api/command" else None
    asked = Request(url + path[1:], body, {"X-Simsat-Client": "a secret"}, method=method)
    deadline_s = time.monotonic() + PATIENCE_S
    while True:
        try:
            with _LOOPBACK.open(asked, timeout=PATIENCE_S) as answer:
                return json.load(answer)
        except HTTPError as error:  # There is no state before the first tick.
            if error.code < 500 or time.monotonic() > deadline_s:
                raise
            time.sleep(0.05)
