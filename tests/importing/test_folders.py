"""Folders and globs, as inputs and as outputs."""

import gzip
import json
import shutil
from pathlib import Path

import pytest
import typer
from mcap.writer import Writer

from simsat.cli.main import app
from simsat.errors import InputError
from simsat.estimation.inputs import load_inputs

LOG = "t_s,gyro_dps,rpm\n0,1,2\n1,3,4\n"
RECORDING = Path(__file__).parents[1] / "data" / "format-1.mcap"


def write_foreign_mcap(path):
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start("", "foxglove")
        writer.add_message(writer.register_channel("/imu", "cdr", 0), 0, b"\0\1", 0)
        writer.finish()


def test_every_log_in_a_folder_is_read_and_all_else_is_named(tmp_path):
    logs = {"run-1.csv": LOG.encode(), "run-2.TXT": LOG.encode()}
    logs["run-10.csv.gz"] = gzip.compress(LOG.encode())
    others = {
        "results.csv": b"run,moi\n1,65.4\n2,65.6\n",
        "ragged.csv": b"run,moi\n1,65.4\n2,65.6,3\n3,65.5\n",
        "notes.txt": b'"Door open" at 3 pm\n',
        "empty.log": b"",
        "plot.png": b"\x89PNG\0",
        "~$book.xlsx": b"lock",
    }
    for name, content in (logs | others).items():
        (tmp_path / name).write_bytes(content)
    write_foreign_mcap(tmp_path / "bag.mcap")
    (tmp_path / "old").mkdir()
    inputs = load_inputs([tmp_path])
    assert [file.name for file in inputs.files] == list(logs)
    assert all(name in "".join(inputs.warnings) for name in [*others, "bag.mcap", "old/"])


@pytest.mark.parametrize("flawed", [LOG + "2,x,1\n", LOG.replace("_dps", ""), LOG + "2,1,1,1\n"])
def test_a_flawed_log_stops_its_folder(tmp_path, flawed):
    (tmp_path / "a.csv").write_text(LOG)
    (tmp_path / "b.csv").write_text(flawed)
    with pytest.raises(InputError, match=r"b\.csv"):
        load_inputs([tmp_path])


def test_a_folder_without_a_log_says_why(tmp_path):
    (tmp_path / "a.csv").write_text("t_s,a,b\n0,1,2\n1,3,4\n")
    with pytest.raises(InputError, match=r"(?s)holds no recordings or logs.*simsat import"):
        load_inputs([tmp_path])


def test_another_programs_mcap_is_called_that(tmp_path):
    write_foreign_mcap(tmp_path / "bag.mcap")
    with pytest.raises(InputError, match=r"another program's MCAP file \(written with foxglove"):
        load_inputs([tmp_path / "bag.mcap"])


def parsed(name, *words):
    command = typer.main.get_command(app).commands[name]
    return command.make_context(name, list(words)).params


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("detect --baseline a b --test=c d --json", {"baseline": "ab", "test": "cd"}),
        ("detect --baseline a --axis z --baseline b c --test d", {"baseline": "abc"}),
        ("doctor --capture a b", {"captures": "ab"}),
        ("console --maneuver a b", {"maneuver": "ab"}),
        ("console --sim --baseline a b", {"baseline": "ab"}),
        ("console f --baseline a b", {"baseline": "ab", "file": "f"}),
        ("console --baseline a f", {"baseline": "a", "file": "f"}),
    ],
)
def test_options_take_what_a_glob_gives(words, expected):
    found = parsed(*words.split())
    for name, letters in expected.items():
        values = [found[name]] if name == "file" else found[name]
        assert "".join(map(str, values)) == letters


@pytest.mark.parametrize(
    ("words", "suffix"),
    [("spindown", ".mcap"), ("console", ".mcap"), ("demo", ".mcap"), ("calibrate", ".yaml")],
)
def test_a_folder_gets_a_file_of_the_commands_kind(words, suffix):
    output = Path(parsed(*words.split(), "--output=new/")["output"])
    assert (output.parent, output.suffix) == (Path("new"), suffix)


@pytest.mark.parametrize(
    ("command", "suffix"), [("export", ".csv"), ("repair", ".mcap"), ("show", ".png")]
)
def test_copies_go_into_a_folder(simsat_command, command, suffix):
    shutil.copy(RECORDING, "a.mcap")
    assert simsat_command(command, "a.mcap", "--output", "out/")[0] == 0
    assert [file.suffix for file in Path("out").iterdir()] == [suffix]


def test_runs_go_into_a_folder_new_or_old(simsat_command):
    Path("hold.yaml").write_text("name: hold\nsteps: [{yaw_deg: 0, hold_s: 1}]")
    made = set()
    for folder in ("runs/", "runs"):
        _, out, _ = simsat_command("run", "hold.yaml", "--sim", "--output", folder, "--json")
        made.add(Path(json.loads(out)["recording"]))
    assert len(made) == 2
    assert set(Path("runs").iterdir()) == made
