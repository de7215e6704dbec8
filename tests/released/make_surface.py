"""Made 79ca4e2.json. It runs on that released commit, and is the model for the next release's.

python -m tests.released.make_surface    # from the root of a checkout of that commit
"""

import contextlib
import csv
import importlib
import io
import json
import os
import re
import runpy
import sys
import tempfile
from pathlib import Path

from tests.released import surface
from tests.released.serving import served_keys

HERE = Path(__file__).resolve().parent
FIRST = json.loads((HERE / "60179bc.json").read_text())

# Beyond the first release's. Members in brackets are the only ones that the docs promise.
# With [*] it is all of them, but a user only reads the class, and builds none.
RESULT = "as_fields as_text"
RUN = f"{RESULT} outcome cause at_rest"
ESTIMATORS = (
    *(f"{kind}_from_files" for kind in ("moi", "fuel", "scale", "tensor", "change")),
    *("density_from_file", "watch_files"),
)
NAMES = {
    "simsat": f"""simulate sweep
        simulate()[outcome cause at_rest recording truth] simulate().truth
        sweep()[{RESULT} rows cells differences summary plot] sweep().summary[save]""",
    "simsat.sim.simulation": "Simulation[outcome cause at_rest recording truth]",
    "simsat.runtime.runs": f"run_maneuver run_maneuver()[{RUN}] spin_down spin_down()[{RUN}]",
    "simsat.runtime.repeats": f"repeat_maneuver repeat_maneuver()[{RESULT}]",
    "simsat.runtime.replay": f"replay replay()[{RESULT} identical frames compared differences]",
    "simsat.runtime.devices": "SerialDevices[gyro wheels]",
    "simsat.sim.devices": "SimulatedDevices[scenario seed overrides ptys] serve_rig",
    "simsat.sim.demo": f"demonstrate demonstrate()[{RESULT}]",
    "simsat.sim.compiled.building": f"""compile_copy compile_copy()[{RESULT}]
        remove_copies remove_copies()[{RESULT}]""",
    "simsat.sim.spatula": "fly_spatula fly_spatula()[run profile true_density_kg_m3]",
    "simsat.sim.constellation": "GRID_DEG map_atmosphere",
    "simsat.campaigns.engine": f"run_campaign run_campaign()[{RESULT}]",
    "simsat.telemetry.catalog": f"list_recordings list_recordings()[{RESULT}]",
    "simsat.telemetry.summary": f"summarise summarise()[{RESULT}]",
    "simsat.telemetry.export": f"export export()[{RESULT}] repair repair()[{RESULT}]",
    "simsat.telemetry.format": "Header[*] Code[*] Flown[*] Tick[*] Timing[*] LoggedEvent[*]",
    "simsat.importing": f"ImportOptions read_runs import_log import_log()[{RESULT}]",
    "simsat.estimation": f"""Options moi_by_tag moi_by_tag()[{RESULT}]
        fuel_by_tag fuel_by_tag()[{RESULT}] """
    + " ".join(f"{name} {name}()[{RESULT} value]" for name in ESTIMATORS),
    "simsat.bringup.doctor": f"examine examine()[{RESULT}]",
    "simsat.bringup.calibrate": f"Plan calibrate calibrate()[{RESULT}]",
    "simsat.bringup.tune": f"tune tune()[{RESULT}]",
    "simsat.bringup.conformance": f"check_drivers check_drivers()[{RESULT} passed]",
    "simsat.console.launch": f"""Serving[host port token baselines] play_back
        fly_from_console fly_from_console()[{RUN}]""",
    "simsat.analysis.series": "sigma_of_change",
    "simsat.analysis.wheel_axes": "with_axes",
    "simsat.analysis.watch": "Watch",
    "simsat.analysis.density": """estimate_density fit_map
        estimate_density()[time_s density_kg_m3 sigma_kg_m3]""",
    "simsat.flight.algebra": "Quaternion",
    "simsat.flight.user_filter": "Measurement[*]",
    "drivers.gyro": "GRAVITY_M_S2 Gyro[*] TalkingGyro[*] GyroReading",
    "drivers.wheel": "Status WheelReading Wheel[*] PolledWheel[*]",
    "drivers.transmission": "Transmission",
}
DRIVERS = "drivers.ln200", "drivers.odrive", "drivers.smartmotor", "drivers.vn100"
# What has grown helpers for simsat's own use.
OWN_MEMBERS = {
    "simsat.settings.profile:Profile": ("device_names", "free_axes", "plug_ins"),
    "simsat.telemetry.recording:Recording": ("name",),
    "simsat.telemetry.format:Header": ("code", "simulated"),
    "simsat.telemetry.format:LoggedEvent": ("describe",),
    "simsat.analysis.noise:NoiseModel": ("overlap", "power", "sensor_noise"),
    "simsat.analysis.regression:Regression": (
        "explained",
        "normal_inverse",
        "wheel_noise",
        "whiten",
    ),
}
# The first release's file still holds these to what they were.
NO_LONGER_DOCUMENTED = ("simsat.telemetry.records:", "simsat.telemetry.importing:")
OWN_PARAMETERS = {"simsat:simulate": ("watch",)}

SHORT = "--set maneuver.steps.0.hold_s"
COMMANDS = [
    "replay a.mcap --set control.kp_nm_rad.z=40",
    "run detect-1deg --sim --seed 3 --tag water_kg=0 --repeat 2 --output water/",
    "run detect-1deg --sim --seed 5 --tag water_kg=3 --output water/ "
    "--set scenario.tanks.water_kg=3",
    "list water",
    "list --built-in",
    "estimate moi water --by water_kg",
    "estimate fuel --loaded water --by water_kg",
    f"run hold --sim --profile spatula --scenario spatula --output orbit.mcap {SHORT}=30",
    "estimate density orbit.mcap",
    "run detect-2deg --sim --seed 6 --output struck.mcap --set scenario.faults="
    '[{"device":"body","kind":"impact","at_s":10,"momentum_nms":[0,0,0.3]}]',
    "watch water struck.mcap",
    f"sweep hold --vary law=pd,lqr --seeds 2 --jobs 1 {SHORT}=1",
    "tune --sim --yes --profile one-axis",
    "conform one-axis",
    "compile --remove",
    "campaign faults --runs 2 --seed 1 --jobs 1",
]
SERVING = {
    "rig": [],
    "console a.mcap --port 0": [],
    "console --sim --port 0": [
        *("POST /api/control", "POST /api/command", "GET /api/state", "GET /api/events"),
        *("GET /api/watch", "DELETE /api/control"),
    ],
}
COLUMNS = "simsat-2007-console", "pyramid-odrive-0.6-sliding-spinup", "users-drivers"


def python():
    wanted = {name: "" for name in FIRST["python"] if not name.startswith(NO_LONGER_DOCUMENTED)}
    for module in DRIVERS:
        wanted |= {f"{module}:{name}": "" for name in importlib.import_module(module).__all__}
    for module, names in NAMES.items():
        pairs = re.findall(r"([\w().]+)(?:\[(.*?)\])?", names)
        wanted |= {f"{module}:{name}": members for name, members in pairs}

    found = {}
    for name, promised in wanted.items():
        found[name] = entry = surface.python_name(name)
        if promised == "*" or name.endswith(":Simulation"):
            entry["parameters"] = None
        if promised not in ("", "*"):
            entry["members"] = {member: entry["members"][member] for member in promised.split()}
        for member in OWN_MEMBERS.get(name, ()):
            del entry["members"][member]
        if own := OWN_PARAMETERS.get(name):
            entry["parameters"] = [each for each in entry["parameters"] if each[0] not in own]
    return found


def printed(command):
    sys.argv = ["simsat", *command.split()]
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        runpy.run_module("simsat", run_name="__main__")
    return out.getvalue()


def json_keys(command):
    """A study's figures are its own, and change with it."""
    found = surface.keys(json.loads(printed(f"{command} --json")))
    return sorted(key for key in found if not (command.startswith("campaign") and "." in key))


def columns(name):
    printed(f"export {HERE / name} --output {Path(name).stem}.csv")
    return next(csv.reader(Path(f"{Path(name).stem}.csv").read_text().splitlines()))


def served(command, requests):
    with tempfile.TemporaryDirectory() as folder:
        found = served_keys(command, requests, Path(folder))
    return {request: sorted(keys) for request, keys in found.items()}


def one_entry_a_line(sections):
    def section(name, entries):
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        return f'"{name}": {{\n' + ",\n".join(lines) + "\n}"

    return "{\n" + ",\n".join(section(*each) for each in sections.items()) + "\n}\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["SIMSAT_CACHE"] = str(Path(scratch, "cache"))
        recordings = [f"recordings/{name}.mcap" for name in COLUMNS]
        offered = {
            "python": python(),
            "flags": surface.flags(),
            "json": {command: json_keys(command) for command in (*FIRST["json"], *COMMANDS)},
            "serving": {command: served(command, asked) for command, asked in SERVING.items()},
            "routes": {"console": surface.routes()},
            "settings": surface.settings(),
            "columns": {name: columns(name) for name in recordings},
        }
    (HERE / "79ca4e2.json").write_text(one_entry_a_line(offered))
