"""Modules that a release offered under another name. Importing the old name gives the new one."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "simsat.analysis.balance": "simsat.analysis.trim",
    "simsat.analysis.noise": "simsat.analysis.model.noise",
    "simsat.analysis.regression": "simsat.analysis.model.regression",
    "simsat.analysis.report": "simsat.estimation.report",
    "simsat.analysis.run": "simsat.measurements.run",
    "simsat.analysis.wheel_axes": "simsat.measurements.wheel_axes",
    "simsat.telemetry.importing": "simsat.importing",
    "simsat.telemetry.summary": "simsat.estimation.summary",
}


class MovedModules(Loader):
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])
