"""A run's columns by name, whether it is a recording or someone's log."""

from dataclasses import dataclass

import numpy as np

from simsat.flight.signals import PREFIXES
from simsat.measurements.plain_csv import plain_columns
from simsat.measurements.run import AXES, Floats, Run
from simsat.settings.maneuver import AXIS_NAMES

SIMULATED_COLUMN = "simulated"


class Columns:
    columns: dict[str, Floats]

    def column(self, name: str) -> Floats:
        """NaN throughout, if the run lacks it."""
        return self.columns.get(name, np.full_like(self.time_s, np.nan))

    def vectors(self, pattern: str, labels: tuple[str, ...] = AXES) -> Floats:
        """Three columns side by side, such as `vectors("command_{}_rad_s")`."""
        return np.column_stack([self.columns[pattern.format(label)] for label in labels])

    @property
    def signals(self) -> dict[str, Floats]:
        """The columns that a law or a filter logged with `now.log`."""
        return {name: values for name, values in self.columns.items() if name.startswith(PREFIXES)}

    @property
    def time_s(self) -> Floats:
        """From the first tick, shape (frames,)."""
        return self.columns["time_s"]

    @property
    def rate_rad_s(self) -> Floats:
        """The gyro's mean over each tick, in body axes, with its bias and Earth rate.

        It is scaled by the packet rate that the host's clock shows.
        """
        return self.vectors("rate_{}_rad_s")

    @property
    def wheel_rad_s(self) -> Floats:
        """The wheels' speeds relative to the body, resolved into body axes.

        Each counts in proportion to its inertia over the profile's `wheels.inertia_kg_m2`.
        """
        return self.vectors("wheel_{}_rad_s")

    @property
    def euler_deg(self) -> Floats:
        """Estimated roll, pitch and yaw, 3-2-1. Yaw counts from the heading at first arming."""
        return self.vectors("{}_deg", AXIS_NAMES)

    @property
    def target_deg(self) -> Floats:
        """Commanded roll, pitch and yaw. An axis that is not pointed follows the body."""
        return self.vectors("target_{}_deg", AXIS_NAMES)

    @property
    def torque_nm(self) -> Floats:
        """Asked of the wheels, after the limits."""
        return self.vectors("torque_{}_nm")


@dataclass(frozen=True)
class Log(Columns):
    """It has no profile and no events, and may lack any column but the time."""

    name: str
    columns: dict[str, Floats]
    profile: None = None
    events: tuple[()] = ()

    @classmethod
    def of(cls, run: Run) -> "Log":
        return cls(run.name, plain_columns(run))

    def vectors(self, pattern: str, labels: tuple[str, ...] = AXES) -> Floats:
        return np.column_stack([self.column(pattern.format(label)) for label in labels])

    @property
    def simulated(self) -> bool:
        return SIMULATED_COLUMN in self.columns

    @property
    def origin(self) -> str:
        return "a log of a simulated run" if self.simulated else "a log"
