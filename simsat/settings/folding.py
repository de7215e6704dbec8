"""A profile with its overlays, as one file that extends nothing: `simsat profile --output`."""

from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from simsat.errors import InputError
from simsat.output.new_file import write_new
from simsat.output.text import Say, silent
from simsat.settings.document import Document, merged, opening_comments
from simsat.settings.files import built_in_file, is_a_file_name, load_layers
from simsat.settings.overlay import require_yaml_file, seen_from, yaml_text
from simsat.settings.overrides import Overrides, overridden
from simsat.settings.plug_ins import users_in
from simsat.settings.problems import validated
from simsat.settings.profile import Profile


def fold_profiles(
    names: Sequence[str | Path], output: str | Path, overrides: Overrides = (), warn: Say = silent
) -> Path:
    """Write profiles, and all that they extend, as one file. What derives still does.

    Args:
        names: The last overlay of a chain, or several overlays of one profile. A later one wins.
        output: A new YAML file.
        overrides: Changes to single keys, which go into it too.
        warn: Is told of any file that the new one still needs.

    Raises:
        InputError: A file cannot be used, the overlays are of different tables, or `output` exists.
    """
    require_yaml_file(output := Path(output))
    chains = [load_layers("profile", name) for name in names]
    if len({chain[0].file.resolve() for chain in chains}) > 1:
        roots = " and ".join(dict.fromkeys(chain[0].file.stem for chain in chains))
        raise InputError(f"these extend different profiles, {roots}; fold overlays of one table")
    layers: dict[Path, Document] = {}
    for layer in (layer for chain in chains for layer in chain):
        layers.setdefault(layer.file.resolve(), layer)
    profile = overridden(validated(Profile, reduce(merged, layers.values())), overrides)

    keys: dict[str, Any] = profile.model_dump(mode="json", exclude_unset=True, exclude={"name"})
    for section, key in users_in(keys):
        file, _, name = section[key].rpartition(":")
        section[key] = f"{seen_from(output.parent, Path(file))}:{name}"
    if is_a_file_name(testbed := keys.get("testbed")):
        keys["testbed"] = seen_from(output.parent, Path(str(testbed)))
        warn(
            f"{output} still simulates the table of {testbed}, which its values were measured on; "
            "keep that file, or delete the line `testbed:` to simulate the measured table"
        )
    comments = [f"Folded from {', '.join(file.name for file in layers)}."]
    own = (file for file in layers if file != built_in_file("profile", file.stem).resolve())
    comments += [f"{file.name}: {line}" for file in own for line in opening_comments(file)]
    write_new(output, yaml_text(keys, comments).encode())
    return output
