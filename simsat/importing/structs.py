"""Finds the signals among MATLAB's variables: loose, in structs, or as loggers lay them out."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeGuard

import numpy as np

from simsat.importing.limits import check_shape
from simsat.importing.names import GENERIC_NAME, names_a_log
from simsat.importing.signals import Signal, clock_column, with_unit
from simsat.importing.table import Column, quote
from simsat.importing.units import read_label
from simsat.measurements.run import AXES, Floats

Variables = Mapping[str, object]

# ControlDesk writes Y(i).Name and Y(i).Data, and Simulink signals(i).label and signals(i).values.
_NAME_FIELDS = ("Name", "name", "label")
_DATA_FIELDS = ("Data", "data", "values")
_UNIT_FIELDS = ("Unit", "unit", "Units", "units")


@dataclass(frozen=True)
class MatlabObject:
    """A table, a timeseries or the like. How these are stored is not documented."""

    name: str = ""


def find_signals(variables: Variables, source: str) -> tuple[list[Signal], list[str]]:
    """Every real vector and matrix, and the names of whatever else there is."""
    search = _Search(source)
    search.struct(variables, "", "", "")
    return search.signals, search.left_out


@dataclass
class _Search:
    source: str
    signals: list[Signal] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    cells: int = 0

    def struct(self, fields: Variables, prefix: str, group: str, own_name: str) -> None:
        """A struct that wraps everything is left out of the names."""
        fields = self._logged(dict(fields), prefix, group, own_name)
        parts = [each for each in fields.values() if isinstance(each, dict) or _is_samples(each)]
        runs = {name for name, value in fields.items() if self._is_log(value)}
        for name, value in fields.items():
            if isinstance(value, dict):
                wraps_all = len(parts) == 1 and not prefix
                apart = len(runs) > 1 and name in runs
                inner = f"{group} {quote(prefix + name)}".strip() if apart else group
                self.struct(value, "" if wraps_all else f"{prefix}{name}.", inner, name)
            elif isinstance(value, list) and value:
                self._array(value, prefix + name, group)
            else:
                self._add(prefix + name, value, group)

    def _is_log(self, value: object) -> bool:
        if not isinstance(value, dict):
            return False
        labelled = [each for key in ("Y", "signals") for each in _labelled(value.get(key))]
        return names_a_log([*value, *(str(_first(each, _NAME_FIELDS)) for each in labelled)])

    def _array(self, items: Sequence[Any], name: str, group: str) -> None:
        """A struct array or a cell array: of signals, of single samples, or of runs."""
        structs = all(isinstance(item, dict) and item.keys() == items[0].keys() for item in items)
        if signals := _labelled(items, named=True):
            self._add_labelled(signals, [None] * len(signals), name, name, group)
        elif structs and all(np.isscalar(value) for item in items for value in item.values()):
            columns = {key: np.array([item[key] for item in items]) for key in items[0]}
            self.struct(columns, f"{name}.", group, name)
        elif not any(isinstance(item, dict | list) or _is_samples(item) for item in items):
            self.left_out.append(name)
        else:
            for number, item in enumerate(items, start=1):
                run = f"{group} {quote(f'{name}({number})')}".strip()
                if isinstance(item, dict):
                    self.struct(item, "", run, name)
                elif _is_samples(item) and item.ndim == 2:
                    self._add(name, item, run)
                else:
                    self.struct({f"{name}_{number}": item}, "", group, name)

    def _logged(self, fields: dict[str, Any], prefix: str, group: str, name: str) -> Variables:
        """Take ControlDesk's X and Y, or Simulink's time and signals. Gives the other fields."""
        if (axes := _labelled(fields.get("X"))) and (signals := _labelled(fields.get("Y"))):
            times = [(_first(x, _DATA_FIELDS), _first(x, _UNIT_FIELDS) or "s") for x in axes]
            indices = [signal.get("XIndex", 1 if len(axes) == 1 else 0) for signal in signals]
            taken = ("X", "Y", "X.Data")
        elif signals := _labelled(fields.get("signals")):
            times, indices = [(fields.get("time"), "s")], [1] * len(signals)
            taken = ("time", "signals", "time")
        else:
            return fields
        clocks = {
            number: clock_column(time.astype(np.float64), unit, prefix + taken[2])
            for number, (time, unit) in enumerate(times, start=1)
            if _is_samples(time) and time.ndim == 1
        }
        own_clocks = [
            clocks.get(int(at)) if isinstance(at, int | float) else None for at in indices
        ]
        self._add_labelled(signals, own_clocks, prefix + taken[1], name or taken[1], group)
        return {key: value for key, value in fields.items() if key not in (*taken, "blockName")}

    def _add_labelled(
        self,
        signals: Sequence[Variables],
        clocks: Sequence[Column | None],
        path: str,
        unnamed: str,
        group: str,
    ) -> None:
        labels = [_first(signal, _NAME_FIELDS) for signal in signals]
        names = [label.strip("<> ") if isinstance(label, str) else "" for label in labels]
        counts = Counter(names)
        for number, (signal, name, clock) in enumerate(zip(signals, names, clocks, strict=True), 1):
            block = signal.get("Path")
            if isinstance(block, str) and (counts[name] > 1 or re.fullmatch(GENERIC_NAME, name)):
                name = f"{block}/{name}"
            name = name or (f"{unnamed}_{number}" if len(signals) > 1 else unnamed)
            key = next(key for key in _DATA_FIELDS if key in signal)
            alias = f"{path}({number}).{key}" if len(signals) > 1 else f"{path}.{key}"
            self._add(
                with_unit(name, _first(signal, _UNIT_FIELDS)), signal[key], group, clock, alias
            )

    def _add(
        self, name: str, array: object, group: str, clock: Column | None = None, alias: str = ""
    ) -> None:
        """Samples run along the clock, or else along a matrix's longer side."""
        if not _is_samples(array):
            self.left_out.append(getattr(array, "name", "") or name)
            return
        length = len(clock.cells) if clock and len(clock.cells) in array.shape else max(array.shape)
        self.cells += array.size
        check_shape(self.source, length, array.size // length, self.cells)
        series = np.atleast_2d(array.T if len(array) == length else array)
        names, aliases = _split_name(name, len(series)), _split_name(alias, len(series))
        if clock and len(clock.cells) != length:
            clock = None
        for values, own_name, own_alias in zip(series, names, aliases, strict=True):
            column = Column(own_name, values.astype(np.float64, copy=False), alias and own_alias)
            self.signals.append(Signal(column, clock, group))


def _split_name(name: str, count: int) -> list[str]:
    """`gyro_dps` of three columns gives `gyro_x_dps` and so on, and of four `gyro_1_dps`."""
    if count == 1:
        return [name]
    stem = read_label(name).stem
    parts = AXES if count == len(AXES) else range(1, count + 1)
    return [f"{stem}_{part}{name.removeprefix(stem)}" for part in parts]


def _labelled(value: object, *, named: bool = False) -> Sequence[Variables]:
    """The structs, if each is one signal with its data and perhaps a name."""
    items: list[Any] = value if isinstance(value, list) else [value]
    is_signal = (
        isinstance(item, dict)
        and any(key in item for key in _DATA_FIELDS)
        and (not named or any(key in item for key in _NAME_FIELDS))
        and sum(_is_samples(each) and each.size > len(AXES) for each in item.values()) <= 1
        for item in items
    )
    return items if all(is_signal) else []


def _first(fields: Variables, keys: Sequence[str]) -> object:
    """The first of these fields that is there and not empty."""
    values = (fields[key] for key in keys if key in fields)
    return next(
        (each for each in values if not (isinstance(each, np.ndarray) and not each.size)), ""
    )


def _is_samples(value: object) -> TypeGuard[Floats]:
    return (
        isinstance(value, np.ndarray)
        and value.dtype.kind in "biuf"
        and value.ndim in (1, 2)
        and value.size > 1
    )
