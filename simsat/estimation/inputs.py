"""Files and folders, as the runs that estimators take."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from simsat.errors import InputError
from simsat.estimation.folders import sort_folder
from simsat.importing import ImportOptions
from simsat.importing.bags import is_bag_folder
from simsat.importing.formats import HEAD_BYTES, bag_suffix
from simsat.importing.logs import read_log
from simsat.importing.table import NotALogError, list_names
from simsat.importing.taken import Taken
from simsat.measurements.run import Run
from simsat.settings.profile import Profile
from simsat.telemetry.columns import SIMULATED_COLUMN
from simsat.telemetry.labels import tag_order
from simsat.telemetry.reader import ForeignMcapError, RecordingReader
from simsat.telemetry.recording import load

_MOST_REASONS = 3
_MCAP_MAGIC = b"\x89MCAP"


@dataclass
class Inputs:
    runs: list[Run] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    profiles: list[Profile] = field(default_factory=list)
    """The profile of each recording, with the gains that its maneuver flew. Logs have none."""
    recordings: dict[str, Path] = field(default_factory=dict)
    """The file of each run that is a recording, by the run's name."""
    warnings: list[str] = field(default_factory=list)
    columns: list[Taken] = field(default_factory=list)
    """Those that were taken from each log."""
    simulated: bool = False
    """Whether any run is of the simulated rig."""
    tags: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    streams: list[tuple[int, RecordingReader]] | None = None
    """If a list: the recordings, not yet read, each with the number of `runs` before it."""
    options: ImportOptions = field(default_factory=ImportOptions)
    """How logs are read."""


def load_inputs(
    paths: Sequence[Path], wheel_sign: int = 1, *, streamed: bool = False, needs_wheels: bool = True
) -> Inputs:
    """Read recordings and logs in the order given. A warning names all else in a folder."""
    if wheel_sign not in (1, -1):
        raise InputError(f"--wheel-sign is 1 or -1, not {wheel_sign}")
    inputs = Inputs(
        streams=[] if streamed else None, options=ImportOptions(needs_wheels=needs_wheels)
    )
    for path in paths:
        add = _add_folder if path.is_dir() and not is_bag_folder(path) else _add_file
        add(path, inputs, wheel_sign)
    for key, values in inputs.tags.items():
        distinct = list({tag_order(value): value for value in values}.values())
        if len(distinct) > 1:
            inputs.warnings.append(
                f"runs that differ in the tag {key} ({list_names(distinct)}) are pooled; "
                f"`estimate moi` and `estimate fuel` keep them apart with --by {key}"
            )
    return inputs


def _add_file(path: Path, inputs: Inputs, wheel_sign: int) -> None:
    if path.resolve() in inputs.files:
        inputs.warnings.append(f"{path} is given twice and counted once")
        return
    runs = _read(path, inputs)
    inputs.files.append(path.resolve())
    for number, run in enumerate(runs, start=1):
        name = str(path) if len(runs) == 1 else f"{path} run {number}"
        inputs.runs.append(replace(run, name=name, wheel_rad_s=wheel_sign * run.wheel_rad_s))


def _add_folder(folder: Path, inputs: Inputs, wheel_sign: int) -> None:
    """A log that is damaged or needs a flag stops it: to skip one would change the estimate."""
    files, others = sort_folder(folder)
    refusals: dict[str, str] = {}
    for file in files:
        try:
            _add_file(file, inputs, wheel_sign)
        except (NotALogError, ForeignMcapError) as error:
            refusals[file.name] = str(error)
    if len(refusals) == len(files):
        names = f", only {list_names([*refusals, *others])}" if refusals or others else ""
        reason = f". The first:\n{next(iter(refusals.values()))}" if refusals else ""
        raise InputError(f"{folder} holds no recordings or logs{names}{reason}")
    for name in list(refusals)[:_MOST_REASONS]:
        reason = refusals.pop(name).partition("\n")[0].partition("; give --column")[0]
        inputs.warnings.append(f"skipped a file that is no log: {reason}")
    if skipped := [*refusals, *others]:
        inputs.warnings.append(f"{folder}: skipped {list_names(skipped)}: no recording or log")


def is_recording(path: Path) -> bool:
    """A ROS bag may be an MCAP file too, but says so in its first record."""
    if path.is_dir():
        return False
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return (head.startswith(_MCAP_MAGIC) or path.suffix.lower() == ".mcap") and not bag_suffix(head)


def _read(path: Path, inputs: Inputs) -> list[Run]:
    if not is_recording(path):
        warnings: list[str] = []
        log = read_log(path, inputs.options, warnings.append)
        inputs.warnings += warnings
        inputs.columns += log.columns
        inputs.simulated |= any(SIMULATED_COLUMN in run.extras for run in log.runs)
        return log.runs

    if inputs.streams is not None:
        reader = RecordingReader(path)
        inputs.streams.append((len(inputs.runs), reader))
        inputs.profiles.append(reader.profile)
        inputs.simulated |= reader.header.simulated
        return []
    recording = load(path)
    inputs.warnings += [f"{path}: {note}" for note in recording.notes]
    inputs.simulated |= recording.header.simulated
    for key, value in recording.header.tags.items():
        inputs.tags[key].append(value)
    profile = recording.profile
    if maneuver := recording.maneuver:
        gains = maneuver.model_dump(include={"kp_nm_rad", "kd_nms_rad"}, exclude_none=True)
        profile = profile.model_copy(update={"control": profile.control.model_copy(update=gains)})
    inputs.profiles.append(profile)
    inputs.recordings[str(path)] = path
    return [recording.run]
