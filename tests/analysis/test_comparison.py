"""What every estimator is handed: each run once, floating, and in the profile's wheel axes."""

from dataclasses import replace

import numpy as np
import pytest

import simsat
from simsat.analysis.copies import same_run
from simsat.analysis.model.samples import window
from simsat.errors import NoEstimateError
from simsat.estimation import Options
from simsat.estimation.comparison import Comparison
from simsat.estimation.windows import windowed
from simsat.measurements.plain_csv import write_plain_csv
from simsat.measurements.run import Run
from simsat.settings.maneuver import Maneuver, Step
from simsat.telemetry.export import export
from tests.analysis.yaw_model import fly, square_wave

MISALIGNED = [[1, 0, 0], [0, 1, 0], [0.028, 0, 0.999608]]
STEP = Maneuver(name="step", steps=(Step(yaw_deg=2, hold_s=5),))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("flown")
    for name, overrides in {"square": {}, "misaligned": {"wheels.axes": MISALIGNED}}.items():
        flown = simsat.simulate(STEP, overrides=overrides, output=root / f"{name}.mcap")
        for suffix in ("csv", "mat"):
            export(flown.recording, root / f"{name}.{suffix}")
    run = simsat.load(root / "square.mcap").run
    write_plain_csv(Run(run.time_s, run.rate_rad_s, run.wheel_rad_s), root / "plain.csv")
    numbered = replace(run, wheel_rad_s=np.nan * run.wheel_rad_s)
    write_plain_csv(numbered, root / "numbered.csv")
    return root


def misalignment(comparison):
    [run] = comparison.runs["runs"]
    x, _, z = run.wheel_rad_s[np.nanargmax(np.abs(run.wheel_rad_s[:, 2]))]
    own_x = run.extras["wheel_1_rad_s"][np.nanargmax(np.abs(run.wheel_rad_s[:, 2]))]
    return (x - own_x) / z


@pytest.mark.parametrize(
    "name",
    ["square.mcap", "square.csv", "misaligned.mcap", "misaligned.mat", "plain.csv", "numbered.csv"],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_profiles_axes_apply_once(folder, name, sign):
    options = Options(overrides={"wheels.axes": MISALIGNED}, wheel_sign=sign)
    comparison = Comparison(options, runs=folder / name)
    wheel = comparison.runs["runs"][0].wheel_rad_s
    flown = simsat.load(folder / f"{'misaligned' if 'misaligned' in name else 'square'}.mcap")
    own = flown.vectors("wheel_{}_rad_s", ("1", "2", "3"))
    known = np.isfinite(own).all(axis=1)
    assert wheel[known] == pytest.approx(sign * own[known] @ MISALIGNED)


def test_an_export_keeps_the_axes_that_it_was_flown_with(folder):
    comparison = Comparison(None, runs=folder / "misaligned.csv")
    assert np.array(comparison.profile.wheels.axes) == pytest.approx(np.array(MISALIGNED), abs=1e-6)
    assert misalignment(comparison) == pytest.approx(0.028, rel=0.01)


def test_a_run_and_its_exports_count_once(folder):
    files = [folder / name for name in ("plain.csv", "square.mcap", "square.csv", "square.mat")]
    comparison = Comparison(None, runs=files)
    assert [run.name for run in comparison.runs["runs"]] == [str(files[1])]
    assert sum("counted once" in warning for warning in comparison.warnings) == 3
    assert "both sides" in Comparison(None, baseline=files[1], test=files[2]).warnings[0]


def test_a_cut_and_rounded_copy_is_the_same_run_and_a_repeat_is_not():
    run = fly(square_wave)
    part = window(run, 20, 60)
    copy = Run(part.time_s - 20, part.rate_rad_s.round(6), part.wheel_rad_s)
    assert same_run(run, copy)
    assert not same_run(run, fly(square_wave, seed=1))
    assert not same_run(run, fly(square_wave, inertia=65.9))


def test_every_window_counts_and_no_sample_twice():
    parts = windowed([fly()], ["50:", "5:20", "10:30"], pytest.fail)
    assert [(part.time_s[0], part.time_s[-1]) for part in parts] == [(5, 30), (50, 75)]


def test_a_restrained_table_is_no_data():
    run = fly()
    mode = np.array([0, 7, 0, 1, 2, 2, 5, 0])[(run.time_s // 10).astype(int)]
    run = replace(run, extras={"mode": mode, "gyro_packets": 0 * mode + 20})
    [part] = windowed([run], None, pytest.fail)
    assert (part.time_s[0], part.time_s[-1]) == pytest.approx((30, 59.95))
    with pytest.raises(NoEstimateError, match="held throughout"):
        windowed([run], ":25", pytest.fail)
