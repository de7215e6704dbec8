"""Runs the commands of docs/tutorial.md, and puts their real output and pictures into it."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TUTORIAL = ROOT / "docs" / "tutorial.md"
_COMMAND_AND_OUTPUT = re.compile(r"^\$ simsat (.*)\n(?:(?!\$ |```).*\n)*", re.MULTILINE)
_FILE_AND_TEXT = re.compile(r"Save \w+ as `(\S+)`:\n\n```\w+\n(.*?)```", re.DOTALL)


def save_files(folder: Path) -> None:
    """Those that the reader is told to save. The tutorial may need no others."""
    for name, text in _FILE_AND_TEXT.findall(TUTORIAL.read_text("utf-8")):
        (folder / name).write_text(text, "utf-8")


def commands() -> list[list[str]]:
    """The arguments of each. They run in order, in one folder."""
    return [shlex.split(line) for line in _COMMAND_AND_OUTPUT.findall(TUTORIAL.read_text("utf-8"))]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        save_files(Path(folder))

        def with_output(match: re.Match[str]) -> str:
            command = [sys.executable, "-m", "simsat", *shlex.split(match[1])]
            if match[1].startswith("sweep"):
                command += ["--jobs", "1"]  # The results are the same, and the machine stays free.
            output = subprocess.check_output(command, cwd=folder, encoding="utf-8")
            return f"$ simsat {match[1]}\n{output}"

        text = _COMMAND_AND_OUTPUT.sub(with_output, TUTORIAL.read_text("utf-8"))
        for name in re.findall(r"images/tutorial-(\w+\.png)", text):
            shutil.copy(Path(folder, name), TUTORIAL.parent / "images" / f"tutorial-{name}")
    TUTORIAL.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
