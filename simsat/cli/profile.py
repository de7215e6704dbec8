"""`simsat profile`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, SetOption, TableOption
from simsat.cli.output import emit_table, say, warn
from simsat.defaults import DEFAULT_PROFILE
from simsat.errors import InputError


def profile(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PROFILE]...", help="A built-in name, or a YAML file."),
    ] = None,
    overrides: SetOption = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE.yaml", help="Fold it, and all that it extends, into one file."),
    ] = None,
    table: TableOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a profile's gains, thresholds and timers, or fold its overlays into one file."""
    from simsat.settings.explanation import explain_profile
    from simsat.settings.folding import fold_profiles
    from simsat.settings.overrides import changes_for

    names, changes = names or [DEFAULT_PROFILE], changes_for("profile", overrides)
    if output:
        emit_table(explain_profile(fold_profiles(names, output, changes, warn)), table, as_json)
        say(f"Profile: {output}")
    elif len(names) == 1:
        emit_table(explain_profile(names[0], changes), table, as_json)
    else:
        raise InputError("several profiles are for folding into one: give --output FILE.yaml")
