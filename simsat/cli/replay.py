"""`simsat replay`."""

import typer

from simsat.cli.options import JsonFlag, RecordingArgument, SetOption, TrustOption
from simsat.cli.output import emit, say_notes


def replay(
    file: RecordingArgument,
    overrides: SetOption = None,
    trust_law: TrustOption = False,
    as_json: JsonFlag = False,
) -> None:
    """Feed a recording through the flight core and compare every command byte."""
    from simsat.runtime.replay import replay

    result = replay(file, overrides or (), trust_law=trust_law)
    say_notes(result.notes)
    emit(result, as_json)
    raise typer.Exit(0 if result.identical else 1)
