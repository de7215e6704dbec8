"""The profile's `control` section, and the gains that suit a table when it gives none."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from simsat.settings.actuators import Actuator
from simsat.settings.derivation import DERIVED, Rule, rounded
from simsat.settings.fields import Gains, NotNegative, Numbers, Positive, Positives, Section
from simsat.settings.limits import TURNED_BY, Limits
from simsat.settings.plug_ins import LAW, PLUG_INS
from simsat.settings.table import Table

LARGEST_JUMP_RAD = math.radians(5)
"""A larger change of the target is flown as a slew."""

_FULL_TORQUE_RAD = math.radians(2)
_FASTEST_RAD_S = 0.8  # Keeps 6 dB and 45° with a servo of 15 rad/s, which no profile tells of.
_FASTEST_RAD_A_TICK = 0.04
_NOISE_SHARE = 0.2  # Of the wheels' torque: the most that the gyro's noise may take, at one sigma.
_DAMPING_TICKS, _SHORTEST_DAMPING_S, _LONGEST_DAMPING_S = 10, 0.4, 60.0
_UNBRAKED_S = 0.5  # For so long full torque may speed the table up before safe mode begins.
_RUN_ON_SHARE = 0.2  # Of a stop's angle, which is what lies beyond its monitor.

Port = Annotated[int, Field(ge=0, le=65_535)]
SignalName = Annotated[str, Field(pattern=r"^([^\p{C}\p{Z}]| ){1,40}$")]


class Lqr(Section):
    """Bryson's rule: the largest acceptable value of each state and of the torque."""

    angle_deg: Positives = (2.0, 2.0, 2.0)
    """The largest acceptable error about each axis, for Bryson's rule."""
    rate_deg_s: Positives = DERIVED
    """The largest acceptable rate error."""
    torque_nm: Positives = DERIVED
    """The largest acceptable torque."""


class Adaptive(Section):
    gain: NotNegative = DERIVED
    """How fast the inertia is learnt. With 0, the law is PD with feedforward."""
    lambda_per_s: Positive = 1.0
    """λ, the weight of the angle error in what is learnt."""


class Sliding(Section):
    slope_per_s: Positive = 0.5
    """k, the slope of the sliding surface."""
    linear_per_s: NotNegative = 1.0
    """N1, the linear reaching gain."""
    switching_rad_s2: NotNegative = 0.002
    """N2, the switching gain."""
    boundary_rad_s: Positive = 0.002
    """φ, the half-width of the boundary layer."""


class Deadband(Section):
    slope_per_s: Positive = 0.25
    """k, the slope of the sliding surface."""
    band_rad_s: Positive = DERIVED
    """The half-width of the band in which the jets rest. It permits an error of this over k."""
    linear_per_s: NotNegative = 0.0
    """N1, the linear reaching gain."""
    switching_rad_s2: Gains = DERIVED
    """N2 about each axis. It must exceed the disturbance over the inertia."""


class Peer(Section):
    """For a law in another program (docs/outside-law.md)."""

    signals: Annotated[tuple[SignalName, ...], Field(max_length=64)] = ()
    """A list of names for the numbers that follow the torque in a reply."""
    listen_port: Port = 0
    """The port at which replies arrive. With 0 it is a free one, from which the requests come."""
    from_port: Port = 0
    """The peer's port that sends the replies. With 0 it is the one that takes the requests."""
    lockstep_wait_s: Annotated[float, Field(gt=0, le=3600)] = 2.0
    """How long a simulation in virtual time waits for a reply, by the real clock."""


class Control(Section):
    law: Annotated[str, PLUG_INS[LAW].validator()] = "pd"
    """`pd`, `lqr`, `adaptive`, `sliding`, `deadband`, or your own as `FILE.py:CLASS` or
    `udp://HOST:PORT`."""
    torque_from: Literal["wheels", "actuators", "both"] = "wheels"
    """The law drives the `wheels`, or the `actuators` in their place. With `both`, the actuators
    add what the wheels cannot give."""
    kp_nm_rad: Gains = DERIVED
    """Kp for roll, pitch and yaw. An axis with 0 is only damped."""
    kd_nms_rad: Gains = DERIVED
    """Kd for roll, pitch and yaw."""
    feedforward: bool = False
    """Have `pd` and `lqr` add the torque that the target's acceleration takes."""
    cancel_outside_torque: bool = False
    """Subtract the estimated outside torque from the law's torque."""
    observer_rad_s: Annotated[float, Field(gt=0, le=5)] = 0.6
    """The natural frequency of the observer of outside torque."""
    damping_time_s: Annotated[float, Field(ge=0.3, le=_LONGEST_DAMPING_S)] = DERIVED
    """The time constant of the rate damping in safe mode and at the end of a run."""
    braking_inertia_factor: Annotated[float, Field(ge=1, le=3)] = 1.2
    """Braking is forecast for this many times the inertia, in case mass was added."""
    stop_cancels_outside_torque: bool = True
    """A stop also cancels the outside torque, once damping alone gains nothing."""
    lets_table_settle: bool = True
    """A table that is seen to swing is held where it would come to rest by itself."""
    lqr: Lqr = Lqr()
    adaptive: Adaptive = Adaptive()
    sliding: Sliding = Sliding()
    deadband: Deadband = Deadband()
    peer: Peer = Peer()
    parameters: dict[str, Numbers] = Field(default_factory=dict)
    """Numbers, lists or matrices for your own law."""


def natural_frequency_rad_s(table: Table, axis: int) -> float:
    """Of the quickest critically damped loop that the table affords about this axis."""
    acceleration = table.acceleration_rad_s2[axis]
    return min(
        _FASTEST_RAD_S,
        _FASTEST_RAD_A_TICK / table.tick_s,
        math.sqrt(acceleration / _FULL_TORQUE_RAD),
        # A jump of θ peaks at a rate of θ ω / e, which may take half of the wheels' momentum.
        table.top_rate_rad_s[axis] / 2 * math.e / LARGEST_JUMP_RAD,
        _NOISE_SHARE * acceleration / (2 * table.rate_noise_rad_s),
    )


def control_rules(table: Table, limits: Limits, given: Control) -> Iterator[Rule]:
    inertia = table.inertia_kg_m2
    frequency = {axis: natural_frequency_rad_s(table, axis) for axis in inertia}
    stiffness = {axis: inertia[axis] * frequency[axis] ** 2 for axis in inertia}
    listed = ", ".join(f"{each:.2g}" for each in frequency.values())
    yield Rule(
        "control.kp_nm_rad",
        _triple(stiffness.get(axis, 0.0) for axis in range(3)),
        f"J ω², with ω = {listed} rad/s as torque, momentum, noise and tick allow",
    )
    kp = {axis: (given.kp_nm_rad or stiffness)[axis] or stiffness[axis] for axis in inertia}
    yield Rule(
        "control.kd_nms_rad",
        _triple(2 * math.sqrt(kp[a] * inertia[a]) if a in inertia else 0.0 for a in range(3)),
        "2 √(Kp J), which is critical damping",
    )
    yield _damping_rule(table, limits)
    # An axis that cannot turn still needs weights, and takes those of yaw.
    axes = list(zip((a if a in inertia else 2 for a in range(3)), given.lqr.angle_deg, strict=True))
    yield Rule(
        "control.lqr.torque_nm",
        _triple(stiffness[axis] * math.radians(angle_deg) for axis, angle_deg in axes),
        "J ω² times lqr.angle_deg, which gives the derived Kp",
    )
    yield Rule(
        "control.lqr.rate_deg_s",
        _triple(frequency[axis] * angle_deg / math.sqrt(2) for axis, angle_deg in axes),
        "ω / √2 times lqr.angle_deg, which gives critical damping",
    )
    heaviest = max(inertia, key=lambda axis: inertia[axis])
    step_rad_s2 = frequency[heaviest] ** 2 * _FULL_TORQUE_RAD
    yield Rule(
        "control.adaptive.gain",
        min(rounded(2 * inertia[heaviest] * frequency[heaviest] / step_rad_s2**2), 1e9),
        "learns an inertia within about a second of a 2° step",
    )


def deadband_rules(table: Table, actuators: Sequence[Actuator]) -> Iterator[Rule]:
    """Without fans or jets, the wheels stand in for them."""
    pushes = [(each.torque_nm, each) for each in actuators if each.torque_nm]
    full, kick_rad_s = dict(table.acceleration_rad_s2), 0.0
    for axis, inertia in table.inertia_kg_m2.items():
        full[axis] = max((abs(torque[axis]) / inertia for torque, _ in pushes), default=full[axis])
        least_s = max((each.least_pulse_s + each.lag_s for _, each in pushes), default=0.0)
        kick_rad_s = max(kick_rad_s, full[axis] * (least_s + 2 * table.tick_s))
    switching = _triple(full.get(axis, 0.0) for axis in range(3))
    yield Rule("control.deadband.switching_rad_s2", switching, "the strongest actuator's, over J")
    band_rad_s = rounded(max(kick_rad_s, 5 * table.rate_noise_rad_s), 2)
    source = "the rate that a least pulse and two ticks give, or 5 times the gyro's noise"
    yield Rule("control.deadband.band_rad_s", band_rad_s, source)


def _damping_rule(table: Table, limits: Limits) -> Rule:
    """The table runs on by its rate times this time, and each stop must leave room for that."""
    acceleration, time_s = table.acceleration_rad_s2, 1.0
    for name, stop_deg in limits.stops_deg.items() if len(acceleration) == 3 else ():
        gained_rad_s = max(acceleration[axis] for axis in TURNED_BY[name]) * _UNBRAKED_S
        time_s = min(time_s, _RUN_ON_SHARE * math.radians(stop_deg) / gained_rad_s)
    by_noise_s = table.rate_noise_rad_s / (_NOISE_SHARE * min(acceleration.values()))
    time_s = max(time_s, _SHORTEST_DAMPING_S, _DAMPING_TICKS * table.tick_s, by_noise_s)
    source = "1 s, or less if it is quick to reach a stop; at least 10 ticks, and what noise allows"
    return Rule("control.damping_time_s", rounded(min(time_s, _LONGEST_DAMPING_S), 2), source)


def _triple(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(rounded, values))
