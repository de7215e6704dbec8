"""Every documented key can be set, from a file and from `--set`."""

import contextlib
import json
from copy import deepcopy
from functools import reduce
from operator import getitem

import pytest
from pydantic import BaseModel, ValidationError

import simsat
from hil.scenario import Scenario
from simsat.errors import InputError
from simsat.settings.document import read
from simsat.settings.maneuver import Maneuver
from simsat.settings.overrides import overridden
from simsat.settings.problems import _model_in, validated
from simsat.settings.profile import Profile

TRIAL_VALUES = (1, 0.5, 30, 900, 115_200, True, "24576/440C", [0, 0, 1], ["a", "b", "c"], "pololu")
"""A key that is empty unless it is given takes the first of these that it accepts."""
WHEELS = {"inertia_kg_m2": 1e-3, "speed_limit_rad_s": 300, "acceleration_rad_s2": 50}
PLATE = {"area_m2": 1, "normal": [1, 0, 0]}
ORBIT = {"altitude_km": 400, "plates": [PLATE]}
MASS = {"mass_kg": 1, "position_m": [0, 0, 0]}
SLIDE = {"mass_kg": 1, "axis": [1, 0, 0]}
ACTUATORS = {"kind": "fan", "torque_nm": [0, 0, 1]}, {"kind": "rod", "dipole_a_m2": [0, 0, 1]}
NAMED = {"cameras", "pololu", "left", "nose"}


def equipment(actuator, **board):
    wiring = {"board": "pololu", "channel": 0}
    return {"boards": {"pololu": board}, "actuators": {"left": actuator | wiring}}


EXAMPLES = {
    Profile: [
        {
            **{"inertia_kg_m2": [1, 1, 1], "limits": "none", "orbit": ORBIT},
            "wheels": WHEELS | {"each": [{}] * 3},
            "trim_masses": [{"name": "nose", "mass_kg": 1, "axis": [1, 0, 0], "mm_per_turn": 1}],
            "sensors": {"cameras": {"aids": False, "port": "socket://127.0.0.1:3883"}},
        },
        *(
            {
                **{"inertia_kg_m2": [1, 1, 1], "limits": "none", "gyro": {"driver": "vn100"}},
                **{"wheels": WHEELS, "supply": {"low_v": 2, "empty_v": 1}},
                "trim_masses": [SLIDE | {"name": "nose", "mm_per_turn": 1, "travel_mm": 9}],
                **equipment(actuator, driver="board.py:Board"),
            }
            for actuator in ACTUATORS
        ),
    ],
    Maneuver: [
        {"name": "turn", "steps": [step]}
        for step in (
            {"hold_s": 1},
            {"hold_s": 1, "yaw_sine_deg": 1, "frequency_hz": 1},
            {"trajectory": {"time_s": [0, 1, 2], "yaw_deg": [0, 0, 1]}},
            {
                "trajectory": {
                    "time_s": [0, 1],
                    "qw": [1, 1],
                    **dict.fromkeys(("qx", "qy", "qz"), (0, 0)),
                }
            },
        )
    ],
    Scenario: [
        {
            "gyro": {"freezes": {}},
            "wheels": {"each": [{}] * 3, "servo": {"frequency_rad_s": 30, "damping_ratio": 0.7}},
            "faults": [{"device": "body", "kind": "add_mass", "mass": MASS}],
            "sensors": {"cameras": {}},
            "fitted": {"runs": [{"name": "a.mcap", "digest": "0", "start_s": 0, "end_s": 1}]},
        },
        {"orbit": ORBIT},
        {"supply": {}, "trim_masses": {"nose": SLIDE}, **equipment(ACTUATORS[0])},
    ],
}


def keys_in(settings, path=()):
    """The model, name and path of each plain key, in the first item of any list."""
    for name, value in settings:
        if isinstance(value, BaseModel):
            yield from keys_in(value, (*path, name))
        elif isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
            yield from keys_in(value[0], (*path, name, 0))
        elif isinstance(value, dict) and NAMED & value.keys():
            ((own_name, section),) = value.items()
            yield from keys_in(section, (*path, name, own_name))
        else:
            yield type(settings), name, (*path, name)


def documented(model, within=()):
    """A step may hold steps."""
    for name, field in model.model_fields.items():
        section = _model_in(field.annotation)
        if section is None:
            yield model, name
        elif section not in (model, *within):
            yield from documented(section, (model, *within))


def with_value(model, example, path):
    """The example with this key given, and the settings that Python values make of that."""
    whole = model.model_validate(example).model_dump(mode="json")
    default = reduce(getitem, path, whole)
    for value in TRIAL_VALUES if default is None else [default]:
        data = deepcopy(whole)
        reduce(getitem, path[:-1], data)[path[-1]] = value
        with contextlib.suppress(ValidationError):
            return value, data, model.model_validate(data)
    return None


@pytest.mark.parametrize("model", EXAMPLES)
def test_every_key_can_be_set(model, tmp_path):
    left, file = set(documented(model)), tmp_path / "settings.yaml"
    for example in EXAMPLES[model]:
        settings = model.model_validate(example)
        for section, name, path in keys_in(settings):
            if (section, name) in left and (found := with_value(model, example, path)):
                value, data, expected = found
                file.write_text(json.dumps(data))
                assert validated(model, read(file)).model_dump() == expected.model_dump()
                changed = overridden(settings, [f"{'.'.join(map(str, path))}={json.dumps(value)}"])
                assert reduce(getitem, path, changed.model_dump(mode="json")) == value
                left.remove((section, name))
    assert not left, ", ".join(f"{section.__name__}.{name}" for section, name in left)


@pytest.mark.parametrize("axes", ["wheels.odrive_axis=1", "wheels.each=[{odrive_axis: 1}]"])
def test_the_second_axis_of_an_odrive_flies(axes):
    changes = [axes, "scenario.wheels.odrive.axis=1", "maneuver.steps=[{yaw_deg: 1, hold_s: 3}]"]
    assert simsat.simulate("hold", "one-axis", overrides=changes).outcome == "completed"


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ("tanks.water_kg=1", "write scenario.tanks.water_kg"),
        ("body.imbalance_kg_m.x=0", "write scenario.body.imbalance_kg_m.x"),
        ("body.attitude_deg.z=2", "write scenario.body.attitude_deg.z"),
        ("steps.0.hold_s=1", "write maneuver.steps.0.hold_s"),
        *((f"{key}=1", None) for key in ("colour", "gyro.colour", "body.colour", "steps.0.colour")),
    ],
)
def test_a_key_is_sent_only_where_it_is_known(simsat_command, change, advice):
    status, _, error = simsat_command("run", "hold", "--sim", "--set", change)
    with pytest.raises(InputError) as raised:
        simsat.simulate("hold", overrides=[change])
    assert (status, error) == (2, f"simsat: {raised.value}\n")
    assert advice in error if advice else "write" not in error
