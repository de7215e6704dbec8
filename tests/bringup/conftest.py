import io
import json
import sys
from types import SimpleNamespace

import pytest

from simsat.bringup import host_checks
from simsat.cli.main import main


@pytest.fixture
def simsat(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, on a computer that lists no serial ports."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(host_checks, "comports", list)

    def run(command, *overrides, answers=""):
        settings = [part for override in overrides for part in ("--set", override)]
        monkeypatch.setattr(sys, "argv", ["simsat", *command.split(), *settings])
        monkeypatch.setattr(sys, "stdin", io.StringIO(answers))
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        fields = json.loads(out) if out and "--json" in command else None
        return SimpleNamespace(status=ended.value.code, out=out, err=err, json=fields)

    return run
