"""A simulated run, checked by the fault study's oracle."""

import json

from hil.rig import Rig
from simsat.campaigns.faults.oracle import Oracle
from simsat.console.remote_operator import RemoteOperator
from simsat.runtime.loop import fly
from simsat.runtime.plug_ins import build_core, read_plug_ins
from simsat.runtime.result import RunResult
from simsat.settings.files import load_profile
from simsat.settings.overrides import assignments, changes_for
from simsat.sim.connections import memory_connection
from simsat.sim.devices import SimulatedDevices
from simsat.sim.simulation import Simulation, simulate
from simsat.sim.truth import TruthLog

LONGEST_RUN_S = 300


def fly_with_oracle(
    maneuver, *overrides, profile="simsat-2007", seed=1, wrong_profile=False, **more
):
    oracle = _RunOracle(load_profile(profile, changes_for("profile", overrides)), wrong_profile)
    flown = simulate(
        maneuver, profile, seed=seed, overrides=overrides, watch=oracle.check_tick, **more
    )
    oracle.finds_no_violation(flown)
    return flown


def operate_with_oracle(script, overrides, profile="simsat-2007", seed=1):
    """A run from the console. `script` maps times to commands, and must end the run.

    A command is its name, its JSON object, or "ctrl-c". The result is like that of `simulate`.
    """
    overrides = assignments(overrides)
    believed = load_profile(profile, changes_for("profile", overrides))
    scenario = SimulatedDevices(overrides=overrides).load(believed)
    rig, core = Rig(scenario, seed), build_core(believed, read_plug_ins(believed))
    page = _ScriptedPage(script, lambda: operator.interrupt())
    operator = RemoteOperator(core, page, None, timeout_s=LONGEST_RUN_S)
    oracle, log = _RunOracle(believed), TruthLog(rig)
    connection = memory_connection(rig, scenario, seed, believed, paced=False)
    callbacks = [log.record, lambda tick, _: oracle.check_tick(tick, rig)]
    flight = fly(core, connection, operator, None, watchers=callbacks)
    result = RunResult.of("console", operator, flight, believed, simulated=True)
    flown = Simulation(
        result.outcome, result.cause, result.at_rest, flight.recording, log.truth(), result, rig
    )
    oracle.finds_no_violation(flown)
    return flown


class _RunOracle:
    def __init__(self, believed, wrong_profile=False):
        self._believed, self._wrong, self._oracle = believed, wrong_profile, None

    def check_tick(self, tick, rig):
        if self._oracle is None:
            self._oracle = Oracle(self._believed, rig, wrong_profile=self._wrong)
            for fault in rig.scenario.faults:
                self._oracle.note_fault(fault)
        self._oracle.check_tick(tick)

    def finds_no_violation(self, flown):
        self._oracle.check_ending(flown.result, afterwards_s=1)
        assert not self._oracle.violations, self._oracle.violations


class _ScriptedPage:
    """Stands in for the console's page. It gives each command on the first tick after its time."""

    closed = False

    def __init__(self, script, interrupt):
        self._script, self._interrupt, self._now_s = sorted(script.items()), interrupt, 0.0

    def receive(self):
        if not self._script or self._script[0][0] > self._now_s:
            return b""
        _, command = self._script.pop(0)
        if command == "ctrl-c":
            self._interrupt()
            return b""
        return json.dumps({"command": command} if isinstance(command, str) else command).encode()

    def send(self, sample, events):
        self._now_s = sample.time_s
        assert self._now_s < LONGEST_RUN_S, "the run does not end"
