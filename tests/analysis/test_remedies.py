import ast
import pickle
import re
from dataclasses import replace
from pathlib import Path

import pytest

import simsat.analysis
from simsat.analysis.likelihood import estimate_likelihood
from simsat.analysis.remedies import Action, Message, Rewiring, Substitution
from simsat.analysis.series import estimate_series
from simsat.analysis.tensor import estimate_tensor
from simsat.errors import NoEstimateError
from simsat.estimation.remedies import with_remedies, worded
from tests.analysis import yaw_model
from tests.tensor import free_body, swinging_table

COMMAND_LINE = re.compile(
    r"--[a-z]|simsat [a-z]|identify-[a-z]|estimate (moi|fuel|scale|tensor|imbalance|density)"
    r"|(gyro|wheels)\.axes(?!\.$)"  # But for the key under which a twin's value stands.
)


def strings(path):
    """All but the docstrings, whose examples may fly a maneuver."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (node for node in nodes if isinstance(node, ast.Constant))
    return [n.value for n in constants if isinstance(n.value, str) and n not in docstrings]


def test_the_estimators_name_no_flag_or_command():
    paths = Path(simsat.analysis.__file__).parent.rglob("*.py")
    said = [(path.name, text) for path in paths for text in strings(path)]
    assert len(said) > 100
    assert [(name, text) for name, text in said if COMMAND_LINE.search(text)] == []


@pytest.mark.parametrize("action", Action)
def test_each_action_is_worded_after_its_cause(action):
    message = Message("cause", action, ".")
    assert message == "cause."
    assert re.fullmatch(r"cause[;:,] \w.+\.", worded(message))


def test_a_refusal_says_which_signal_should_be_which():
    run = free_body.fly(imbalance=(0, 0, 0))
    with pytest.raises(NoEstimateError, match=r"gyro y is reversed$") as refused:
        estimate_tensor([replace(run, rate_rad_s=run.rate_rad_s * [1, -1, 1])], free_body.WHEEL)
    from_a_worker = pickle.loads(pickle.dumps(refused.value))
    assert Message(from_a_worker).remedies == (Rewiring((Substitution("rate", "y", "y", -1),)),)


def test_a_run_that_a_series_leaves_out_keeps_its_remedy():
    run = yaw_model.fly()
    runs = [run, replace(run, wheel_rad_s=-run.wheel_rad_s)]
    series = estimate_series(runs, lambda each: estimate_likelihood(each, yaw_model.WHEEL_INERTIA))
    assert series.warnings[0].remedies == (Action.REVERSE_WHEELS,)


def test_a_warning_is_worded_with_its_flag():
    run = swinging_table.log(swinging_table.Swing(wheels=(((1, 1, 0.8), 40, 70),)), z_up=True)
    found = with_remedies(estimate_tensor)([run], swinging_table.WHEEL)
    assert any("--column accel_x=ACCEL_X:-1UNIT" in warning for warning in found.warnings)


def test_a_numbered_wheel_is_reversed_by_its_number():
    words = worded(Message("wheel 3", Substitution("wheel", "3", "3", -1)))
    assert words.endswith("wheels.axes, or import the log with --column wheel_3=NAME:-1UNIT")
