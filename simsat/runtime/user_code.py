"""A user's Python file and the helpers beside it, read as text and run from that text.

Running from the text, not from the disk, means that what is recorded is exactly what flew, that a
replay needs no files, and that a notebook sees an edited helper without a restart.
"""

import ast
import builtins
import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib.util import decode_source
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

from simsat.errors import InputError
from simsat.settings.snapshot import is_file, read_bytes
from simsat.telemetry.format import Code

_PACKAGE = "simsat_user_law"


def read_code(file: Path, named_by: str) -> Code:
    """`named_by` is the key or flag to blame."""
    try:
        source = _read(file)
        return Code(source, _helpers(file, source))
    except OSError as error:
        raise InputError(f"{named_by}: {error}") from error


def _read(file: Path) -> str:
    try:
        return decode_source(read_bytes(file))
    except (OSError, SyntaxError, ValueError) as error:
        raise OSError(f"cannot read {file}: {error}") from error


def _helpers(file: Path, source: str) -> dict[str, str]:
    """The text of all that `file` imports from its own folder, directly or not, by path."""
    helpers: dict[str, str] = {}
    unread = [("", source)]
    while unread:
        for module in _imported_by(*unread.pop()):
            # A law in control.py may well import python-control.
            if module.partition(".")[0] in (*sys.stdlib_module_names, "simsat", file.stem):
                continue
            path = next((p for p in _paths_of(module) if is_file(file.parent / p)), None)
            if path is not None and path not in helpers:
                helpers[path] = _read(file.parent / path)
                unread.append((".".join(PurePosixPath(path).parent.parts), helpers[path]))
    return helpers


class SourceImporter:
    """Serves the `import` statements of one file and its helpers, and of no other code."""

    def __init__(self, folder: Path, helpers: Mapping[str, str]) -> None:
        self._folder, self._helpers = folder, helpers
        self._modules = {"": ModuleType(_PACKAGE)}

    def run(self, file: Path, source: str) -> ModuleType:
        module = ModuleType(f"{_PACKAGE}.{file.stem}")
        self._execute(module, "", file, source)
        return module

    def _execute(self, module: ModuleType, package: str, file: Path, source: str) -> None:
        def import_(
            name: str, _globals: Any = None, _locals: Any = None, names: Any = (), level: int = 0
        ) -> ModuleType:
            return self._import(_absolute(name, package, level), names or (), relative=level > 0)

        sys.modules[module.__name__] = module  # Where dataclasses look for it.
        module.__file__ = str(file)
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": import_}
        exec(compile(source, str(file), "exec"), vars(module))

    def _import(self, name: str, names: Sequence[str], *, relative: bool) -> ModuleType:
        top = name.partition(".")[0]
        if not (relative or self._has(top)):
            return builtins.__import__(name, fromlist=names)
        module = self._load(name)
        for member in names:
            if self._has(child := f"{name}.{member}".lstrip(".")):
                self._load(child)
        return module if names else self._load(top)

    def _has(self, name: str) -> bool:
        stem = name.replace(".", "/")
        return any(path == f"{stem}.py" or path.startswith(f"{stem}/") for path in self._helpers)

    def _load(self, name: str) -> ModuleType:
        if name not in self._modules:
            if not self._has(name):
                raise ModuleNotFoundError(f"No module named {name!r} beside the file")
            parent, _, last = name.rpartition(".")
            package = self._load(parent)
            if name not in self._modules:  # Its package may just have imported it.
                self._modules[name] = module = ModuleType(f"{_PACKAGE}.{name}")
                if path := next((p for p in _paths_of(name) if p in self._helpers), None):
                    within = ".".join(PurePosixPath(path).parent.parts)
                    self._execute(module, within, self._folder / path, self._helpers[path])
                setattr(package, last, module)
        return self._modules[name]


def _paths_of(module: str) -> tuple[str, str]:
    stem = module.replace(".", "/")
    return f"{stem}/__init__.py", f"{stem}.py"


def _absolute(name: str, package: str, level: int) -> str:
    if not level:
        return name
    parts = package.split(".") if package else []
    return ".".join(filter(None, [*parts[: max(len(parts) - level + 1, 0)], name]))


def _imported_by(package: str, source: str) -> Iterator[str]:
    """Every name that might be a module, with the packages above it."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return  # Running it will name the line.
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = ""
            if isinstance(node, ast.ImportFrom):
                base = _absolute(node.module or "", package, node.level)
            for alias in node.names:
                parts = f"{base}.{alias.name}".lstrip(".").split(".")
                yield from (".".join(parts[:end]) for end in range(1, len(parts) + 1))
