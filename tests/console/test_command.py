import socket

import pytest

from simsat.cli import console_modes
from simsat.cli.main import app
from simsat.errors import InputError


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    pytest.importorskip("nicegui", reason="the console extra is not installed")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "junk.mcap").write_text("junk")
    yield
    assert not (tmp_path / "runs").exists()


def console(*arguments):
    app(["console", "--port=0", *arguments], standalone_mode=False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.mcap"], "cannot read absent.mcap"),
        (["junk.mcap"], "not a simsat recording"),
        (["junk.mcap", "--hil"], "leave out the flags"),
        (["--sim", "--hil"], "only one of"),
        (["--output", "junk.mcap"], "never overwritten"),
        (["--baseline", "absent"], "does not exist"),
        (["--maneuver", "absent"], "no maneuver or file"),
        (["--set", "maneuver.name=x"], "--maneuver FILE"),
        (["--link-timeout", "nan"], "--link-timeout"),
        (["--token", "short"], "a token has"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        console(*arguments)


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        console("--port", str(taken.getsockname()[1]))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(console_modes, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install \"\.\[console\]\""):
        console()
