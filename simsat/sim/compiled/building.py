"""Compiles the copy with mypyc and Zig's C compiler, which both come as wheels."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from simsat.errors import InputError, SimsatError
from simsat.output.text import Say, silent
from simsat.sim.compiled.loading import CACHE_VARIABLE, copies_folder
from simsat.sim.compiled.sources import PACKAGE, ROOT, fingerprint, write_copy

# A cluster's machines may share the cache. A fused multiply-add, or x * x for pow(x, 2), would not
# round as Python does.
_C_FLAGS = "-mcpu=baseline -ffp-contract=off -fno-builtin-pow -fwrapv -DNDEBUG"
_LINK_FLAGS = "-shared -undefined dynamic_lookup" if sys.platform == "darwin" else "-shared"
_LINES_SHOWN = 15
_SCRATCH = "building-"


@dataclass(frozen=True)
class CompiledCopy:
    folder: Path
    exists: bool

    def as_fields(self) -> dict[str, object]:
        return {"folder": str(self.folder), "compiled": self.exists}

    def as_text(self) -> str:
        if self.exists:
            return f"Simulated runs fly the compiled copy in {self.folder}."
        return f"Simulated runs fly the source. No copy is left in {self.folder}."


def compile_copy(say: Say = silent) -> CompiledCopy:
    """Compile the rig and the flight core, unless this very source is compiled already.

    The copy is kept only if it flies a set of trial flights exactly as the source does. Processes
    that have not yet simulated anything then use it.

    Args:
        say: Is told of each stage.

    Raises:
        InputError: The `fast` extra or Python's headers are missing, or the cache is not writable.
        SimsatError: Compiling failed, or the copy differs from the source. Nothing is kept.
    """
    folder = copies_folder() / fingerprint()
    if not folder.is_dir():
        _require_tools()
        try:
            _build(folder, say)
        except OSError as error:
            cause = f"cannot write to {folder.parent}: {error.strerror}"
            raise InputError(f"{cause}; set {CACHE_VARIABLE} to another folder") from error
    return CompiledCopy(folder, exists=True)


def remove_copies() -> CompiledCopy:
    """Delete every compiled copy, those of earlier versions and of killed builds too.

    Raises:
        InputError: One cannot be deleted.
    """
    folder = copies_folder()
    try:
        copies = [package.parent for package in folder.glob(f"*/{PACKAGE}")]
        for copy in (*copies, *folder.glob(f"{_SCRATCH}*")):
            shutil.rmtree(copy)
    except OSError as error:
        raise InputError(f"cannot delete {error.filename}: {error.strerror}") from error
    return CompiledCopy(folder, exists=False)


def _require_tools() -> None:
    if sys.platform == "win32":
        raise InputError("compiling needs Linux or macOS; on Windows, use WSL")
    if not all(map(find_spec, ("mypyc", "setuptools", "ziglang"))):
        raise InputError("compiling needs the `fast` extra: pip install '.[fast]'")
    if not (header := Path(sysconfig.get_path("include"), "Python.h")).is_file():
        raise InputError(f"compiling needs {header}, which Debian and Ubuntu have in python3-dev")


def _build(folder: Path, say: Say) -> None:
    """In a cache of its own, so that no process sees a copy that is not whole and tried."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=folder.parent) as scratch:
        work, cache = Path(scratch, "work"), Path(scratch)
        say("Compiling. This takes a minute or two.")
        write_copy(work)
        _run("compiled.mypyc_setup", work, _toolchain(work), "compiling")

        say("Comparing the copy with the source.")
        expected = _trial(cache, compiled=False)
        candidate = cache / folder.parent.name / folder.name
        candidate.mkdir(parents=True)
        (work / PACKAGE).rename(candidate / PACKAGE)
        for flight, digest in _trial(cache, compiled=True).items():
            if digest != expected[flight]:
                raise SimsatError(f"the copy is not kept: it differs from the source on {flight}")
        if not folder.is_dir():  # Another process may have been quicker.
            candidate.rename(folder)


def _toolchain(work: Path) -> dict[str, str]:
    zig = shlex.join([sys.executable, "-m", "ziglang", "cc"])
    caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(work / "zig"))
    flags = {"CFLAGS": _C_FLAGS, "CPPFLAGS": "", "LDFLAGS": ""}
    return {"CC": zig, "LDSHARED": f"{zig} {_LINK_FLAGS}", **flags, **caches}


def _trial(cache: Path, *, compiled: bool) -> dict[str, str]:
    flown = json.loads(_run("trial_flights", ROOT, {CACHE_VARIABLE: str(cache)}, "a trial flight"))
    if flown["compiled"] != compiled:
        raise SimsatError("the copy is not kept: it does not load, or the source changed meanwhile")
    return dict(flown["digests"])


def _run(module: str, folder: Path, variables: Mapping[str, str], what: str) -> str:
    done = subprocess.run(
        [sys.executable, "-m", f"simsat.sim.{module}"],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        end = "\n".join((done.stdout + done.stderr).splitlines()[-_LINES_SHOWN:])
        raise SimsatError(f"{what} failed, so simulated runs go on flying the source:\n{end}")
    return done.stdout
