"""Gives every recording the gyro's correction of the one profile, whatever it was flown with."""

from dataclasses import replace

import numpy as np

from simsat.estimation.inputs import Inputs
from simsat.measurements.run import Run
from simsat.output.text import Say
from simsat.settings.fields import IDENTITY
from simsat.settings.profile import Profile


def with_correction(inputs: Inputs, profile: Profile, warn: Say) -> list[Run]:
    """A profile with no correction leaves each recording the one that it has."""
    if (wanted := profile.gyro.correction) == IDENTITY:
        return inputs.runs
    flown = dict(zip(inputs.recordings, inputs.profiles, strict=False))

    def corrected(run: Run) -> Run:
        if run.name not in flown:
            warn(f"{run.name} is a log, so gyro.correction is taken to be in its rates already")
            return run
        change = wanted @ np.linalg.inv(applied := flown[run.name].gyro.correction)
        return run if applied == wanted else replace(run, rate_rad_s=run.rate_rad_s @ change.T)

    return list(map(corrected, inputs.runs))
