"""The estimators' remedies, as the flags, commands and profile keys that carry them out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ParamSpec, TypeVar

from simsat.analysis.remedies import Action, Message, Remedy, Rewiring, Substitution
from simsat.errors import SimsatError

P = ParamSpec("P")
T = TypeVar("T")

# Each continues the sentence that states its cause.
_ACTIONS = {
    Action.REVERSE_WHEELS: "; if the log counts the wheel the other way, give --wheel-sign -1",
    Action.REVERSE_ACCELEROMETERS: ": import all three with the factor -1, as in "
    "--column accel_x=ACCEL_X:-1UNIT",
    Action.CORRECT_GYRO_SCALE: ", but correct the log or the profile",
    Action.CHECK_WHEEL_ORDER: "; check wheels.axes",
    Action.GIVE_ORBIT: "; give the satellite's --profile",
    Action.KEEP_ONE_DIRECTION: "; log its direction too, or choose one direction with --window",
    Action.KEEP_FREE_STRETCH: "; choose a free stretch with --window",
    Action.KEEP_FREE_SWING: ", or choose the time in which it floats with --window",
    Action.EXCITE_AXIS: "; fly a maneuver about this axis, such as identify-yaw",
    Action.EXCITE_ALL_AXES: "; fly identify-tensor, or for a weak run about one axis try "
    "`simsat estimate moi`",
    Action.TURN_SHARPLY: "; a maneuver about one axis with sharp turns, such as identify-yaw, "
    "does better",
    Action.STORE_MOMENTUM: "; identify-tensor with its spin-up stores as much as the wheels allow",
    Action.FIT_TENSOR: "; use estimate tensor",
    Action.MEASURE_WHEEL_AXES: "; estimate tensor measures the wheels' axes, and estimate scale "
    "their net effect",
    Action.CALIBRATE_SCALE: ", and estimate scale takes it out",
}
_PLACEHOLDERS = {"rate": "GYRO_{}", "accel": "ACCEL_{}", "wheel": "NAME"}


def with_remedies(estimator: Callable[P, T]) -> Callable[P, T]:
    """The same estimator, with the remedies worded in its refusal, its warnings and its notes."""

    def estimate(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            found: Any = estimator(*args, **kwargs)
        except SimsatError as error:
            error.args = (worded(error),)
            raise
        said = (name for name in ("warnings", "notes") if hasattr(found, name))
        result: T = replace(
            found, **{name: tuple(map(worded, getattr(found, name))) for name in said}
        )
        return result

    return estimate


def worded(message: str | Exception) -> str:
    parts = Message(message).parts
    return "".join(part if isinstance(part, str) else _words(part) for part in parts)


def _words(remedy: Remedy) -> str:
    match remedy:
        case Action():
            return _ACTIONS[remedy]
        case Rewiring(substitutions):
            flags = " ".join(_column(each, _PLACEHOLDERS[each.sensor]) for each in substitutions)
            if all(each.sensor == "accel" for each in substitutions):
                return f": import the log with {flags}"
            return f"; import the log with {flags}, putting in the log's own column names and unit"
        case Substitution(sensor="wheel"):
            return f"; reverse its row of wheels.axes, or import the log with {_column(remedy)}"
        case Substitution():
            return (
                f"; give simsat import {_column(remedy)}, with the NAME of the column that is now "
                f"gyro {remedy.source}, or correct gyro.axes in the profile"
            )


def _column(substitution: Substitution, placeholder: str = "NAME") -> str:
    name = placeholder.format(substitution.source.upper())
    factor = ":-1UNIT" if substitution.sign < 0 else ""
    return f"--column {substitution.sensor}_{substitution.channel}={name}{factor}"
