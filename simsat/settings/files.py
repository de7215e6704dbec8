"""Finds settings by name or path, and follows `extends`."""

from difflib import get_close_matches
from functools import reduce
from pathlib import Path

from simsat.defaults import DEFAULT_PROFILE
from simsat.errors import InputError
from simsat.settings.document import Document, merged, read
from simsat.settings.maneuver import Maneuver
from simsat.settings.overrides import Kind, Overrides, overridden
from simsat.settings.plug_ins import users_in
from simsat.settings.problems import validated
from simsat.settings.profile import Profile
from simsat.settings.snapshot import is_file

_PACKAGE = Path(__file__).parent.parent
# A wheel carries config/ inside the package; a checkout has it alongside.
_CONFIG = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"


def load_profile(name: str | Path = DEFAULT_PROFILE, overrides: Overrides = ()) -> Profile:
    """Read what the flight software believes about the rig.

    Args:
        name: A built-in profile such as "simsat-2003", or the path of a YAML file.
        overrides: Changes to single keys, such as `{"control.kp_nm_rad.z": 40}`. Each key ends in
            its unit; docs/settings-reference.md lists them.

    Returns:
        The checked, frozen profile.

    Raises:
        InputError: Names the file, line and key of whatever is missing, unknown or out of range.
    """
    return overridden(validated(Profile, load_document("profile", name)), overrides)


def load_maneuver(name: str | Path, overrides: Overrides = ()) -> Maneuver:
    """Read a maneuver: a list of steps, with angles in degrees and times in seconds.

    Args:
        name: A built-in maneuver such as "detect-2deg", or the path of a YAML file.
        overrides: Changes to single keys, such as `{"steps.1.yaw_deg": 3}`.

    Returns:
        The checked, frozen maneuver. Whether a given rig can fly it is checked before the flight.

    Raises:
        InputError: Names the file, line and key of whatever is missing, unknown or out of range.
    """
    layers = load_layers("maneuver", name)
    maneuver = overridden(validated(Maneuver, reduce(merged, layers)), overrides)
    while layers and "sized_for" not in layers[-1].data:
        layers.pop()
    # Whoever changes the sizes of such a maneuver means the new ones as they are.
    if layers and _sizes(maneuver) != _sizes(validated(Maneuver, reduce(merged, layers))):
        return maneuver.model_copy(update={"sized_for": None})
    return maneuver


def _sizes(maneuver: Maneuver) -> object:
    steps = {(step.angles_deg, step.torques_nm, step.is_a_path) for step in maneuver.unrolled()}
    return steps, maneuver.kp_nm_rad, maneuver.kd_nms_rad, maneuver.spin_up_rad_s


def built_in(kind: Kind) -> list[str]:
    return sorted(path.stem for path in (_CONFIG / f"{kind}s").glob("*.yaml"))


def built_in_file(kind: Kind, name: str) -> Path:
    return _CONFIG / f"{kind}s" / f"{name}.yaml"


def names_a_profile(name: str) -> bool:
    """It is a built-in one's name, or a file's."""
    return name in built_in("profile") or is_a_file_name(name)


def load_document(kind: Kind, name: str | Path) -> Document:
    """A file laid over everything that it extends."""
    return reduce(merged, load_layers(kind, name), Document({}))


def load_layers(kind: Kind, name: str | Path) -> list[Document]:
    """Everything that a file extends, the furthest first, and then the file itself."""
    chain = [_find(kind, str(name), Path())]
    layers = [read(chain[0])]
    layers[0].data.setdefault("name", chain[0].stem)
    while (parent := layers[-1].data.pop("extends", None)) is not None:
        place = layers[-1].place(("extends",))
        try:
            path = _find(kind, str(parent), chain[-1].parent)
        except InputError as error:
            raise InputError(f"{place}: extends: {error}") from error
        if path.resolve() in (seen.resolve() for seen in chain):
            raise InputError(f"{place}: extends: {parent} leads back to itself")
        chain.append(path)
        layers.append(read(path))

    for path, layer in zip(chain, layers, strict=True):
        for section, key in users_in(layer.data):  # Named relative to the file that names them.
            section[key] = str(path.parent / section[key])
        for key in ("testbed", "sized_for"):  # As is another profile's file.
            if is_a_file_name(layer.data.get(key)):
                layer.data[key] = str(path.parent / layer.data[key])
        _anchor_trajectories(layer.data.get("steps"), path.parent)
    return layers[::-1]


def _anchor_trajectories(steps: object, folder: Path) -> None:
    for step in steps if isinstance(steps, list) else ():
        if isinstance(step, dict):
            if isinstance(step.get("trajectory"), str):  # Twice for a YAML alias, so absolute.
                step["trajectory"] = str((folder / step["trajectory"]).absolute())
            _anchor_trajectories(step.get("steps"), folder)


def is_a_file_name(name: object) -> bool:
    return isinstance(name, str) and name.lower().endswith((".yaml", ".yml"))


def _find(kind: Kind, name: str, folder: Path) -> Path:
    names = built_in(kind)
    if name in names:
        return built_in_file(kind, name)
    if is_file(folder / name):
        return folder / name
    nearest = get_close_matches(name, names, 1)
    hint = f"did you mean {nearest[0]}?" if nearest else f"built in: {', '.join(names)}"
    raise InputError(f"no {kind} or file named {name}; {hint}")
