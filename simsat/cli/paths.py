"""Lets every command take a folder for a file it writes, and a glob for the files it reads."""

import re
from pathlib import Path
from typing import Any

from typer.core import TyperCommand

from simsat.output.new_file import is_folder, output_path

_WRITTEN = ("--output", "--report", "--save-capture", "--table", "--plot")
# Where the option's metavar does not show how the name ends, and the file is no recording.
_SUFFIXES = {"calibrate": ".yaml", "campaign": ".jsonl", "doctor": ".bin"}
_FLYING = {"--sim", "--hil", "--gyro", "--wheels"}


class PathsCommand(TyperCommand):
    """Works on the words as typed, since a `Path` drops the slash that marks a new folder."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options: dict[str, Any] = {
            flag: each
            for each in self.params
            for flag in each.opts
            if each.param_type_name == "option" and not getattr(each, "is_flag", False)
        }
        words = _paired(args, options)
        self._spread_globs(words, options)
        arguments = [value for flag, value in words if not flag and not value.startswith("-")]
        name = Path(arguments[0]).stem if arguments else str(self.name)
        rewritten = []
        for flag, value in words:
            if flag in _WRITTEN and options[flag].metavar != "DIR" and is_folder(value):
                shown = re.search(r"\.\w+", options[flag].metavar or "")
                suffix = shown[0] if shown else _SUFFIXES.get(str(self.name), ".mcap")
                value = str(output_path(value, name, suffix))
            rewritten += [flag, value] if flag else [value]
        return super().parse_args(ctx, rewritten)

    def _spread_globs(self, words: list[tuple[str, str]], options: dict[str, Any]) -> None:
        """`--baseline a b` becomes `--baseline a --baseline b`."""
        spare, flag = {}, ""
        for index, (own_flag, value) in enumerate(words):
            if own_flag or value.startswith("-"):
                option = options.get(own_flag)
                takes_files = option and option.multiple and "FILE" in (option.metavar or "")
                flag = own_flag if takes_files else ""
            else:
                spare[index] = flag
        # In `console --baseline a.mcap b.mcap`, the last is the recording to play back.
        plays_back = any(each.param_type_name == "argument" for each in self.params) and not any(
            flag == "--maneuver" or (flag or value) in _FLYING for flag, value in words
        )
        if not (plays_back and len(spare) == 1):
            for index, flag in spare.items():
                words[index] = (flag, words[index][1])


def _paired(args: list[str], options: dict[str, Any]) -> list[tuple[str, str]]:
    """Each option with its value. Other words have no flag."""
    words, rest = [], iter(args)
    for word in rest:
        flag, equals, value = word.partition("=")
        if word == "--":
            words += [("", each) for each in (word, *rest)]
        elif flag in options and (given := value if equals else next(rest, None)) is not None:
            words.append((flag, given))
        else:
            words.append(("", word))
    return words
