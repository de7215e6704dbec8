"""Whether settings that were read still hold what a file gave them."""

from collections.abc import Mapping

import numpy as np


def lost(given, loaded, path=""):
    """The dotted path of each value in `given` that `loaded` does not have."""
    if isinstance(given, dict):
        parts = [(key, value, _part(loaded, key)) for key, value in given.items()]
    elif isinstance(given, list) and isinstance(loaded, list | tuple) and len(given) == len(loaded):
        parts = list(zip(range(len(given)), given, loaded, strict=True))
    else:
        return [] if given == loaded else [f"{path}: {given!r} became {loaded!r}"]
    return [each for key, a, b in parts for each in lost(a, b, f"{path}.{key}".lstrip("."))]


def spelt_out(profile):
    """With the short forms of a file as they are documented to be read."""
    if np.ndim(profile.get("inertia_kg_m2", 0)) == 1:
        return profile | {"inertia_kg_m2": np.diag(profile["inertia_kg_m2"]).tolist()}
    return profile


def _part(loaded, key):
    return loaded.get(key, ...) if isinstance(loaded, Mapping) else getattr(loaded, key, ...)
