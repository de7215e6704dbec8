"""Finds settings by name or path, follows `extends`, and applies `--set`."""

from collections.abc import Iterable
from copy import deepcopy
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel

from simsat.errors import InputError
from simsat.settings.document import Document, parse, read
from simsat.settings.maneuver import Maneuver
from simsat.settings.problems import validated
from simsat.settings.profile import BUILT_IN_LAWS, Profile

Kind = Literal["profile", "scenario", "maneuver"]
M = TypeVar("M", bound=BaseModel)

_PACKAGE = Path(__file__).parent.parent
# A wheel carries config/ inside the package; a checkout has it alongside.
_CONFIG = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"
_AXIS_INDEX = {"x": 0, "y": 1, "z": 2, "roll": 0, "pitch": 1, "yaw": 2}


def load_profile(name: str | Path = "simsat-2007", overrides: Iterable[str] = ()) -> Profile:
    """A built-in profile or a file, with any `KEY=VALUE` changes."""
    return overridden(validated(Profile, load_document("profile", name)), overrides)


def load_maneuver(name: str | Path, overrides: Iterable[str] = ()) -> Maneuver:
    return overridden(validated(Maneuver, load_document("maneuver", name)), overrides)


def built_in(kind: Kind) -> list[str]:
    return sorted(path.stem for path in (_CONFIG / f"{kind}s").glob("*.yaml"))


def load_document(kind: Kind, name: str | Path) -> Document:
    """A file laid over everything that it extends."""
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

    document = Document({})
    for path, layer in zip(reversed(chain), reversed(layers), strict=True):
        _anchor_law(layer.data, path.parent)
        document = merged(document, layer)
    return document


def merged(base: Document, overlay: Document) -> Document:
    """Mappings merge key by key. A list is replaced whole, and its items' places with it."""
    replaced = {key[:-1] for key in overlay.places if key[-1:] == (0,)}
    kept = {
        key: place
        for key, place in base.places.items()
        if not any(key[:length] in replaced for length in range(len(key)))
    }
    return Document(_merge(base.data, overlay.data), kept | overlay.places)


def overridden(settings: M, overrides: Iterable[str]) -> M:
    """Apply changes such as `control.kp_nm_rad.z=40` or `wheels.axes.x=[-1,0,0]`."""
    overrides = list(overrides)
    if not overrides:
        return settings
    document = Document(settings.model_dump(mode="json"), {(): "--set"})
    for override in overrides:
        dotted, equals, text = override.partition("=")
        if not equals or not dotted.strip():
            raise InputError(f"--set {override}: expected KEY=VALUE")
        value = deepcopy(parse(text, f"--set {dotted}").data)
        _assign(document.data, dotted.strip(), value)
    return validated(type(settings), document)


def _find(kind: Kind, name: str, folder: Path) -> Path:
    names = built_in(kind)
    if name in names:
        return _CONFIG / f"{kind}s" / f"{name}.yaml"
    if (folder / name).is_file():
        return folder / name
    nearest = get_close_matches(name, names, 1)
    hint = f"did you mean {nearest[0]}?" if nearest else f"built in: {', '.join(names)}"
    raise InputError(f"no {kind} or file named {name}; {hint}")


def _anchor_law(data: dict[str, Any], folder: Path) -> None:
    """A law's file is named relative to the profile that names it."""
    control = data.get("control")
    law = control.get("law") if isinstance(control, dict) else None
    if isinstance(law, str) and law not in BUILT_IN_LAWS and ".py:" in law:
        data["control"]["law"] = str(folder / law)


def _merge(base: Any, overlay: Any) -> Any:
    if isinstance(base, dict) and isinstance(overlay, dict):
        return base | {key: _merge(base.get(key), value) for key, value in overlay.items()}
    return overlay


def _assign(data: Any, dotted: str, value: Any) -> None:
    parts = dotted.split(".")
    for depth, part in enumerate(parts, start=1):
        key: str | int = part
        if isinstance(data, list):
            key = int(part) if part.isdecimal() else _AXIS_INDEX.get(part, len(data))
            if key >= len(data):
                raise InputError(f"--set {dotted}: the list has no item {part}")
        elif isinstance(data, dict):
            if data.get(part) is None:
                data[part] = {}
        else:
            raise InputError(f"--set {dotted}: {parts[depth - 2]} is a single value")
        if depth == len(parts):
            data[key] = _merge(data[key], value)
        data = data[key]
