"""What would determine a value that the runs leave open."""

_ALL_AXES = "fly identify-tensor"
_STEPS = "fly identify-yaw, or sharp steps of torque about each axis, and give the recording itself"
_RECORDING = "give a recording of identify-yaw, since a log does not hold the links' timing"
_QUIET = "give a run that is logged faster than the table moves, such as one of hold"

_ADVICE = {
    "body.inertia_kg_m2": _ALL_AXES,
    "body.imbalance_kg_m": "fly identify-tensor with as much tilt as the table allows, and log the "
    "accelerometers",
    "body.flexing": f"it is taken as rigid, since no ringing shows; to find any, {_STEPS}",
    "wheels.axes": _ALL_AXES,
    "wheels.servo": f"it is taken as stiff, since no lag shows; to find any, {_STEPS}",
    "wheels.windage": "fly identify-yaw, which takes a wheel to high speed",
    "wheels.jitter": _RECORDING,
    "wheels.late": _RECORDING,
    "adapters": _RECORDING,
    "room.drag": "fly identify-yaw, or another fast turn about that axis",
    "room.quadratic_drag": "fly identify-yaw, or another fast turn about that axis",
    "room": "fly identify-tensor, and add a long run such as fuel-2007",
    "gyro.bias": "fly identify-tensor, and log the accelerometers",
    "gyro.position": "fly identify-tensor, and log the accelerometers",
    "gyro.freezes": "the gyro never stopped; a long run, such as fuel-2007, may show a freeze",
    "gyro.corrupt": _RECORDING,
    "gyro.clock": _RECORDING,
    "gyro": _QUIET,
}


def advice_for(key: str) -> str:
    return next(advice for start, advice in _ADVICE.items() if key.startswith(start))
