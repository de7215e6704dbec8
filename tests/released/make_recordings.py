"""Made recordings/ and its manifest. It runs on the released commit 79ca4e2, and on no later one.

    python tests/released/make_recordings.py    # from the root of a checkout of that commit

The files stand for what users have kept, so they are never made again. A later release adds its
own. Users' classes are named by relative paths, since a recording keeps the path.
"""

import json
from pathlib import Path

import simsat
from simsat.console.remote_operator import RemoteOperator
from simsat.runtime.loop import fly
from simsat.runtime.plug_ins import build_core, read_plug_ins
from simsat.settings.files import load_profile
from simsat.settings.maneuver import Maneuver
from simsat.settings.overrides import assignments, changes_for
from simsat.sim.devices import SimulatedDevices

HERE = Path(__file__).parent
FOLDER = HERE / "recordings"
OLDER = ("../data/format-1.mcap", "../data/format-1-cut-short-stop.mcap")
NOT_FAULTS = ("mode", "refused", "no_effect", "abandoned", "coasting", "alarm")
NO_FREEZES = {"scenario.gyro.freezes": None}


class Page:
    """Gives each command on the first tick after its time. "leave" is Ctrl-C, twice."""

    closed = False

    def __init__(self, script):
        self.script, self.now_s, self.operator = sorted(script.items()), 0.0, None

    def receive(self):
        if not self.script or self.script[0][0] > self.now_s:
            return b""
        _, command = self.script.pop(0)
        if command == "leave":
            self.operator.interrupt()
            self.operator.interrupt()
            return b""
        return json.dumps(do(command) if isinstance(command, str) else command).encode()

    def send(self, sample, events):
        self.now_s = sample.time_s


def console(name, script, overrides=None, profile="simsat-2007", scenario="lab"):
    overrides = assignments(NO_FREEZES | (overrides or {}))
    believed, page = load_profile(profile, changes_for("profile", overrides)), Page(script)
    plug_ins = read_plug_ins(believed)
    core = build_core(believed, plug_ins)
    with SimulatedDevices(scenario, 1, overrides).open(believed) as connection:
        page.operator = RemoteOperator(core, page, connection.injector, timeout_s=5)
        fly(core, connection, page.operator, FOLDER / f"{name}.mcap", code=plug_ins.code)


def run(name, maneuver, overrides=None, profile="simsat-2007", scenario="lab", **more):
    plan, overrides = Maneuver(name=name, **maneuver), NO_FREEZES | (overrides or {})
    output = FOLDER / f"{name}.mcap"
    simsat.simulate(plan, profile, scenario, seed=1, overrides=overrides, output=output, **more)


def do(command, **fields):
    return {"command": command, **fields}


def start(*steps):
    return do("start", maneuver={"name": "steps", "steps": steps})


def faults(*each):
    keys = "device", "kind", "at_s", "for_s"
    return {"scenario.faults": [dict(zip(keys, fault, strict=False)) for fault in each]}


def without_a_fault():
    nudge = {"steps": [{"yaw_deg": 0.3, "hold_s": 3}]}
    console(
        "simsat-2007-console",
        {
            1.0: "arm",  # Too early.
            2.5: do("arm", id="first"),
            2.7: do("gains", kp_nm_rad=[5, 30, 40], kd_nms_rad=[15, 80, 110]),
            2.9: do("point", pitch_deg=19.5),  # Too near the pedestal.
            3.1: start({"pitch_deg": 19.5, "hold_s": 30}),  # Likewise.
            3.3: do("point", roll_deg=0.5, pitch_deg=-0.3, yaw_deg=10),
            4.0: do("note", text="Kp 40, in Ünicode"),
            4.2: start({"yaw_deg": -1, "hold_s": 10}),
            5.0: "abort",
            5.4: "safe",
            5.8: "safe",
            6.2: "arm",
            6.6: "stop",
        },
    )
    run(
        "simsat-2003-sdlc-class-5-lqr",
        {"steps": [{"yaw_torque_nm": 0.1, "hold_s": 0.5}, {"yaw_deg": 0.2, "hold_s": 2}]},
        {"gyro.protocol": "sdlc", "control.law": "lqr", "scenario.wheels.motor_class": 5},
        "simsat-2003",
        tags={"water_kg": 0},
        note="A note.",
    )
    run(
        "payload-adaptive-40-hz",
        {"steps": [{"yaw_deg": 0.2, "slew_s": 2, "hold_s": 0.5}]},
        {
            "rate_hz": 40,
            "gyro.protocol": "payload",
            "wheels.baud": 115200,
            "control.law": "adaptive",
            "scenario.wheels.motor_class": 5,
        },
    )
    run(
        "pyramid-odrive-0.6-sliding-spinup",
        {"spin_up_rad_s": [2, -1, 1], "steps": [{"roll_deg": 0.2, "yaw_deg": 0.2, "hold_s": 1.5}]},
        {"control.law": "sliding"},
        "pyramid",
    )
    run(
        "one-axis-odrive-0.5-damping-time",
        {"steps": [{"yaw_torque_nm": 0.5, "hold_s": 1}]},
        {"control.damping_time_s": 0.5, "scenario.wheels.odrive.firmware": "0.5.6"},
        "one-axis",
    )
    run("gps-iir", nudge, profile="gps-iir", scenario="gps-iir")
    run("spatula", nudge, profile="spatula", scenario="spatula")
    run("users-drivers", nudge, profile="examples/microcontroller/rig.yaml")
    run(
        "users-law-and-filter",
        nudge,
        {"control.parameters.ki": 3, "attitude.parameters.kp": 0.1},
        law="examples/pid.py",
        attitude_filter="examples/mahony.py",
    )
    console(
        "spindown-spinup-calibration",
        {
            2.3: "spindown",  # Without the word that the table is held.
            2.5: do("spindown", table_held=True),
            4.2: do("spinup", speeds_rad_s=[1, -1, 0.5], table_held=True),
            6.5: do("calibrate", table_held=True),
            7.5: "stop",
        },
        {"scenario.wheels.speed_rad_s": [2, -1, 1], **faults(("body", "hold", 0))},
    )
    run(
        "stop-cancels-an-imbalance",
        {"steps": [{"hold_s": 0.5}]},
        {"scenario.body.imbalance_kg_m": [0, 0.0012, 0]},
    )


def with_a_reversed_wheel(name, scale, until_s):
    """`runaway_nm` is a fixed torque, which a table of a twentieth the size does not reach."""
    scaled = [
        *("inertia_kg_m2", "wheels.inertia_kg_m2", "control.kp_nm_rad", "control.kd_nms_rad"),
        *("scenario.body.inertia_kg_m2", "scenario.body.imbalance_kg_m"),
        *("scenario.room.steady_torque_nm", "scenario.room.draught_nm"),
        *(f"scenario.wheels.{key}" for key in ("inertia_kg_m2", "peak_torque_nm", "friction_nm")),
    ]
    console(
        name,
        {
            2.5: "arm",
            2.7: start({"pitch_torque_nm": 0.5 * scale, "hold_s": 1}, {"hold_s": 10}),
            until_s: "leave",
        },
        {"scenario.wheels.axes.y*": -1, **{f"{key}*": scale for key in scaled if scale != 1}},
    )


def with_a_fault():
    turn = {2.5: "arm", 2.7: do("point", yaw_deg=0.3)}
    console(
        "pitch",
        {2.5: "arm", 2.7: do("gains", kp_nm_rad=[0, 0, 30], kd_nms_rad=[15, 0, 110]), 6: "leave"},
        {"scenario.body.attitude_deg": [0, 13, 0], "scenario.body.rate_rad_s": [0, 0.018, 0]},
    )
    with_a_reversed_wheel("runaway", 1, 6.5)
    with_a_reversed_wheel("runaway-missed", 0.05, 7)
    console(
        "wheel-trips",
        turn | {5: "stop", 5.5: "leave"},
        {"scenario.wheels.speed_rad_s": [0, 0, 10], **faults(("z", "trip", 4))},
    )
    run(
        "wheel-trips-with-a-spare",
        {"steps": [{"yaw_deg": 0.3, "hold_s": 2}]},
        faults(("2", "trip", 3.5)),
        "pyramid",
    )
    console("gyro-lost", turn | {7.2: "stop"}, faults(("gyro", "silence", 3.5, 3.4)))
    console("stall", turn | {5.5: "stop"}, faults(("host", "stall", 3.5, 1.5)))
    console(
        "spindown-of-a-floating-table",
        {2.5: do("spindown", table_held=True), 5.5: "stop", 6.5: "leave"},
        {"scenario.wheels.speed_rad_s": [15, 0, 0]},
    )


def facts(name):
    recording = simsat.load(HERE / name)
    struck = [e for e in recording.events if e.level != "info" and e.name not in NOT_FAULTS]
    return {
        "frames": len(recording.time_s),
        "events": len(recording.events),
        "modes": sorted({int(mode) for mode in recording.columns["mode"]}),
        "outcome": recording.header.outcome,
        "first_fault": [struck[0].name, struck[0].time_ns / 1e9] if struck else None,
    }


if __name__ == "__main__":
    FOLDER.mkdir()
    without_a_fault()
    with_a_fault()
    names = [*OLDER, *sorted(f"recordings/{path.name}" for path in FOLDER.glob("*.mcap"))]
    lines = [f"  {json.dumps(name)}: {json.dumps(facts(name))}" for name in names]
    (HERE / "recordings.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
