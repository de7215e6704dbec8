"""`simsat profile`."""

from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, SetOption, TableOption
from simsat.cli.output import emit_table
from simsat.defaults import DEFAULT_PROFILE


def profile(
    name: Annotated[
        str, typer.Argument(metavar="[PROFILE]", help="A built-in name, or a YAML file.")
    ] = DEFAULT_PROFILE,
    overrides: SetOption = None,
    table: TableOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a profile's gains, thresholds and timers, and where each comes from."""
    from simsat.settings.explanation import explain_profile
    from simsat.settings.overrides import changes_for

    emit_table(explain_profile(name, changes_for("profile", overrides)), table, as_json)
