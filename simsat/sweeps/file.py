"""A sweep written as a YAML file."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from simsat.settings.document import read
from simsat.settings.fields import Section
from simsat.settings.plug_ins import PLUG_INS
from simsat.settings.problems import validated
from simsat.sweeps.plan import WHOLE_SETTINGS


class SweepFile(Section):
    maneuver: str
    description: str = ""
    profile: str | None = None
    scenario: str | None = None
    law: str | None = None
    attitude_filter: str | None = None
    vary: dict[str, list[Any] | str] = Field(default_factory=dict)
    set: dict[str, Any] = Field(default_factory=dict)
    seeds: Annotated[int, Field(ge=1)] | None = None
    first_seed: int | None = None
    metrics: tuple[str, ...] = ()
    estimate: tuple[str, ...] = ()


def read_sweep(name: object) -> SweepFile | None:
    """None for anything but a file with a key that only a sweep has."""
    if not isinstance(name, str | Path) or not (path := Path(name)).is_file():
        return None
    document = read(path)
    if not {"maneuver", "vary"} & document.data.keys():
        return None
    written = validated(SweepFile, document)

    def beside(value: Any) -> Any:
        """Files are named relative to the sweep's own."""
        if isinstance(value, list | tuple):
            return list(map(beside, value))
        if not isinstance(value, str):
            return value
        is_file = (path.parent / (value.rpartition(":")[0] or value)).is_file()
        return str(path.parent / value) if is_file else value

    def anchored(settings: dict[str, Any]) -> dict[str, Any]:
        keys = (*WHOLE_SETTINGS, "metrics", *PLUG_INS)
        return {key: beside(value) if key in keys else value for key, value in settings.items()}

    nested = {"vary": anchored(written.vary), "set": anchored(written.set)}
    return written.model_copy(update=anchored(dict(written)) | nested)
