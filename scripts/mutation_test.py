"""Mutation testing of the code that keeps the rig safe. Linux only; needs the `benchmark` extra.

Usage: mutation_test.py [--journal FILE] [MODULE ...]

cosmic-ray makes the mutants. Each is tried in a forked process, against its module's own tests
alone, and no file is changed. With a journal, a mutant that was killed is not tried again.

Each operator is swapped for its opposite, each condition negated, each number raised by one and
each loop emptied. `<` is not swapped for `<=`, since for measured values the two are the same.
"""

import argparse
import contextlib
import difflib
import importlib.machinery
import os
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from types import CodeType

import pytest
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator

ROOT = Path(__file__).resolve().parent.parent
TESTS = {
    "simsat/flight/actuators/wheel.py": "flight/test_wheels.py",
    "simsat/flight/actuators/wheel_set.py": "flight/test_wheel_set.py",
    "simsat/flight/actuators/spindown.py": "flight/test_wheels.py",
    "simsat/flight/actuators/allocation.py": "flight/test_allocation.py",
    "simsat/flight/safety/checks.py": "flight/test_checks.py",
    "simsat/flight/safety/monitors.py": "flight/test_checks.py",
    "simsat/settings/monitors.py": "flight/test_checks.py",
    "simsat/flight/guidance/feasibility.py": "flight/test_feasibility.py",
    "simsat/flight/supervisor.py": "flight/test_supervisor.py",
    "simsat/flight/safety/safing.py": "flight/test_supervisor.py",
    "simsat/flight/safety/prearm.py": "flight/test_supervisor.py",
    "simsat/flight/alarm.py": "flight/test_supervisor.py",
    "simsat/flight/safety/stopping.py": "flight/test_stopping.py",
    "drivers/smartmotor/dialect.py": "drivers/test_motor_handshake.py",
    "drivers/smartmotor/handshake.py": "drivers/test_motor_handshake.py",
    "drivers/smartmotor/settings.py": "drivers/test_motor_handshake.py",
    "drivers/smartmotor/motor.py": "drivers/test_motor_polling.py",
    "drivers/smartmotor/polls.py": "drivers/test_motor_polling.py",
    "drivers/smartmotor/replies.py": "drivers/test_motor_polling.py",
    "drivers/tachometer.py": "drivers/test_tachometer.py",
}
OPPOSITES = {
    "BinaryOperator": ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "RShift_LShift", "BitAnd_BitOr"),
    "ComparisonOperator": (
        *("Eq_NotEq", "NotEq_Eq", "Lt_GtE", "LtE_Gt", "Gt_LtE", "GtE_Lt", "Is_IsNot", "IsNot_Is"),
    ),
    "UnaryOperator": ("Delete_USub", "Delete_Not"),
}
OPERATORS = (
    *(f"Replace{kind}_{swap}" for kind, swaps in OPPOSITES.items() for swap in swaps),
    *("ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "ReplaceAndWithOr", "ReplaceOrWithAnd"),
    *("ReplaceBreakWithContinue", "ReplaceContinueWithBreak", "ZeroIterationForLoop"),
    *("AddNot", "NumberReplacer"),
)
MOST_CPU_S = 8


def mutants(source: str) -> Iterator[str]:
    seen = set()
    for name in OPERATORS:
        operator = get_operator(f"core/{name}")()
        # NumberReplacer adds one and takes one away in turn.
        for occurrence in count(step=2 if name == "NumberReplacer" else 1):
            if (mutant := mutate_code(source, operator, occurrence)) is None:
                break
            if mutant not in seen:
                seen.add(mutant)
                yield mutant


def passes(module: str, source: str) -> bool:
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    loader, original = (
        importlib.machinery.SourceFileLoader,
        importlib.machinery.SourceFileLoader.get_code,
    )

    def get_code(self: importlib.machinery.SourceFileLoader, name: str) -> CodeType | None:
        if Path(self.path) == ROOT / module:
            return compile(source, self.path, "exec")
        return original(self, name)

    setattr(loader, "get_code", get_code)  # noqa: B010
    signal.setitimer(signal.ITIMER_VIRTUAL, MOST_CPU_S)  # A mutant that hangs is killed too.
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    flags = ["-x", "--tb=no", "--assert=plain", "--noconftest", "-p", "no:cacheprovider"]
    os._exit(pytest.main([*flags, str(ROOT / "tests" / TESTS[module])]))


def describe(module: str, source: str, mutant: str) -> tuple[int, str]:
    lines = list(difflib.unified_diff(source.splitlines(), mutant.splitlines(), n=0))
    number = int(lines[2].split()[1].split(",")[0].lstrip("-"))
    return number, f"{module}: " + " ".join(" ".join(lines[3:]).split())


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("modules", nargs="*", default=list(TESTS))
    parser.add_argument("--journal", type=Path, default=Path(os.devnull))
    arguments = parser.parse_args()
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    sys.path.insert(0, str(ROOT))
    for unmutated in ("numpy", "msgspec", "yaml", "hil.rig"):  # Once, not in each child.
        importlib.import_module(unmutated)
    with contextlib.closing(arguments.journal.open("a+")) as journal:
        journal.seek(0)
        killed_before, total = set(journal.read().splitlines()), Counter[bool]()
        for module in arguments.modules:
            source, tally, repeats = (ROOT / module).read_text(), Counter[bool](), Counter[str]()
            if not passes(module, source):
                sys.exit(f"the tests of {module} fail without any mutation")
            for mutant in mutants(source):
                line, change = describe(module, source, mutant)
                repeats[change] += 1
                entry = f"{change} #{repeats[change]}"
                killed = entry in killed_before or not passes(module, mutant)
                tally[killed] += 1
                if not killed:
                    print(f"  survived, line {line} of {change}", flush=True)
                elif entry not in killed_before:
                    print(entry, file=journal, flush=True)
            print(f"{module}: {tally[True]} of {tally.total()} killed", flush=True)
            total += tally
    print(f"All: {total[True]} of {total.total()} killed, {total[True] / total.total():.1%}")


if __name__ == "__main__":
    main()
