"""The maneuvers, profiles and scenarios that come with simsat: `simsat list --built-in`."""

from dataclasses import dataclass
from itertools import takewhile
from typing import Any, get_args

from simsat.output.tables import Table
from simsat.settings.document import read
from simsat.settings.files import built_in, built_in_file
from simsat.settings.overrides import Kind


@dataclass(frozen=True)
class BuiltIn:
    descriptions: dict[Kind, dict[str, str]]

    @property
    def table(self) -> Table:
        rows = [[kind, *pair] for kind, each in self.descriptions.items() for pair in each.items()]
        return Table(["kind", "name", "description"], rows)

    def as_fields(self) -> dict[str, Any]:
        return {
            f"{kind}s": [{"name": name, "description": text} for name, text in each.items()]
            for kind, each in self.descriptions.items()
        }

    def as_text(self) -> str:
        return self.table.as_text()


def list_built_in() -> BuiltIn:
    """The name of each built-in settings file, with a line on what it is."""
    kinds: tuple[Kind, ...] = get_args(Kind)
    return BuiltIn({k: {name: _description(k, name) for name in built_in(k)} for k in kinds})


def _description(kind: Kind, name: str) -> str:
    """A file without the key opens with a comment, whose first sentence serves."""
    path = built_in_file(kind, name)
    comment = takewhile(lambda line: line.startswith("#"), path.read_text("utf-8").splitlines())
    sentence = " ".join(line.lstrip("# ") for line in comment).partition(". ")[0].rstrip(".")
    return str(read(path).data.get("description", f"{sentence}."))
