"""`estimate` and `detect` as a user runs them, on plain CSV files from the one-axis model."""

import json
from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.tanks import Tanks
from simsat.measurements.plain_csv import write_plain_csv
from tests.analysis.yaw_model import INERTIA, WHEEL_INERTIA, fly, hold, square_wave

TWO_KG = Tanks(0.1016, 0.9398).inertia_kg_m2(2.0)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("runs")
    steps = fly()
    runs = {
        "steps.csv": steps,
        "reversed.csv": replace(steps, wheel_rad_s=-steps.wheel_rad_s),
        "hold.csv": fly(hold),
        "string.csv": fly(square_wave, seed=4, stiffness_nm_rad=3),
        "loaded.csv": fly(square_wave, seed=9, inertia=INERTIA + TWO_KG),
        **{f"empty/{n}.csv": fly(square_wave, seed=n) for n in (1, 2, 3)},
        **{
            f"growing/{n}.csv": fly(square_wave, seed=n, inertia=INERTIA + n / 10)
            for n in (8, 9, 10)
        },
    }
    for name, run in runs.items():
        (root / name).parent.mkdir(exist_ok=True)
        write_plain_csv(run, root / name)
    (root / "nothing").mkdir()
    return root


@pytest.fixture
def simsat(simsat_command, folder, monkeypatch):
    """Run a command line. Gives the result if `--json` succeeded, else the status and the text."""
    monkeypatch.chdir(folder)

    def run(line):
        status, out, err = simsat_command(*line.split())
        return json.loads(out) if "--json" in line and not status else (status, out + err)

    return run


def test_moi_combines_a_folder_and_keeps_the_scale_error_apart(simsat):
    result = simsat("estimate moi empty --json")
    assert abs(result["moi"] - INERTIA) < 3 * result["sigma"] < 0.05
    assert result["scale_sigma"] == pytest.approx(0.005 * INERTIA, rel=0.01)
    assert (len(result["runs"]), result["warnings"]) == (3, [])


@pytest.mark.parametrize(
    "method", ["momentum", "rate-match --weight 2", "response-match --combine best-half"]
)
def test_the_published_methods(simsat, method):
    result = simsat(f"estimate moi steps.csv --method {method} --json")
    assert result["moi"] == pytest.approx(INERTIA, rel=0.1)


def test_wheel_inertia_sign_and_window(simsat):
    result = simsat(
        "estimate moi reversed.csv --wheel-sign -1 --wheel-inertia 1 --window 10:50 --json"
    )
    assert result["moi"] == pytest.approx(INERTIA / WHEEL_INERTIA, rel=0.01)
    assert result["scale_sigma"] is None


@pytest.mark.parametrize("prefix", ["", "profile."])
def test_set_changes_the_profile_as_it_does_for_a_run(simsat, prefix):
    result = simsat(f"estimate moi steps.csv --set {prefix}wheels.inertia_kg_m2=0.02 --json")
    assert result["wheel_inertia_kg_m2"] == 0.02


def test_a_file_given_twice_counts_once(simsat):
    result = simsat("estimate moi empty empty/1.csv --json")
    assert len(result["runs"]) == 3
    assert "twice" in result["warnings"][0]


def test_fuel(simsat):
    result = simsat("estimate fuel --baseline empty --loaded loaded.csv --json")
    assert result["mass_kg"] == pytest.approx(2.0, abs=0.08)
    assert result["sigma_kg"] < 0.04


def test_scale_recovers_the_wheel_inertia(simsat):
    known = f"--added-mass {TWO_KG} --arm 1 --wheel-inertia 0.025"
    result = simsat(f"estimate scale --baseline empty --loaded loaded.csv {known} --json")
    error = result["calibrated_wheel_inertia_kg_m2"] / WHEEL_INERTIA - 1
    assert abs(100 * error) < 3 * result["scale_sigma_percent"] < 5


def test_detect_gives_the_change_its_mass_and_its_trend(simsat):
    result = simsat("detect --baseline empty --test growing --arm 0.5 --json")
    assert result["detected"]
    assert result["change_percent"] == pytest.approx(90 / INERTIA, abs=0.1)
    assert result["mass_kg"] == pytest.approx(3.6, abs=0.25)
    assert result["trend"]["detected"]
    assert result["trend"]["percent_per_run"] == pytest.approx(10 / INERTIA, abs=0.06)


def test_no_change_is_not_a_failure(simsat, tmp_path):
    report = tmp_path / "report.html"
    status, text = simsat(f"detect --baseline empty/1.csv --test steps.csv --report {report}")
    assert (status, text.split(":")[0]) == (0, "No change detected")
    assert "No change detected" in report.read_text(encoding="utf-8")


def test_a_report_replaces_no_file(simsat, tmp_path):
    mine = tmp_path / "thesis.html"
    mine.write_text("mine")
    status, text = simsat(f"estimate moi steps.csv --report {mine}")
    assert (status, mine.read_text()) == (2, "mine")
    assert "never overwritten" in text


def test_response_match_says_when_it_assumes_the_gains(simsat):
    line = "estimate moi steps.csv --method response-match --json"
    assert "which gains" in simsat(line)["warnings"][0]
    assert "which gains" not in simsat(f"{line} --profile simsat-2007")["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("hold.csv", 1, "excitation"),
        ("reversed.csv", 1, "--wheel-sign -1"),
        ("steps.csv --axis x", 1, "no body rate about x"),
        ("absent.csv", 2, "absent.csv"),
        ("nothing", 2, "holds no"),
        ("steps.csv --window 15", 2, "T0:T1"),
        ("steps.csv --window 30:20", 2, "start before"),
        ("steps.csv --window 500:", 2, "no samples"),
        ("steps.csv --wheel-inertia 0", 2, "wheel inertia"),
        ("steps.csv --wheel-inertia 1e308", 2, "wheel inertia"),
        ("steps.csv --scale-sigma nan", 2, "--scale-sigma"),
        ("steps.csv --weight 2", 2, "rate-match"),
        ("steps.csv --combine mismatch", 2, "response-match"),
        ("steps.csv --report steps.csv", 2, ".html"),
    ],
)
def test_failures_name_their_cause(simsat, arguments, status, cause):
    found, text = simsat(f"estimate moi {arguments}")
    assert found == status
    assert cause in text


def test_sigma_includes_the_model_error_and_a_change_does_not(simsat):
    result = simsat("estimate moi empty --json")
    assert result["sigma"] ** 2 == pytest.approx(
        result["noise_sigma"] ** 2 + result["model_sigma"] ** 2
    )
    assert f"± {result['sigma']:.2g}" in simsat("estimate moi empty")[1]
    change = simsat("detect --baseline empty --test growing/9.csv --json")
    noise = np.hypot(change["baseline"]["noise_sigma"], change["test"]["noise_sigma"])
    assert change["sigma_percent"] == pytest.approx(100 * noise / INERTIA, rel=0.05)


def test_a_second_window_counts(simsat):
    result = simsat("estimate moi loaded.csv --window :20 --window 40: --json")
    assert [run["name"][10:] for run in result["runs"]] == [" (0.1 to 20.0 s)", " (40.0 to 75.0 s)"]


def test_a_spring_is_reported(simsat):
    assert "Note: fitted a spring" in simsat("estimate moi string.csv")[1]
    [run] = simsat("estimate moi string.csv --json")["runs"]
    assert run["spring_stiffness_nm_rad"] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize(
    ("gyro", "wheel", "slip"),
    [(57.296, 1, "gyro's rates are in degrees"), (1, 9.549, "rpm"), (0.5, 1, "factor of two")],
)
def test_a_slip_of_units_is_named_unless_the_rig_is_unknown(simsat, tmp_path, gyro, wheel, slip):
    run = fly(square_wave, duration_s=30)
    slipped = replace(run, rate_rad_s=gyro * run.rate_rad_s, wheel_rad_s=wheel * run.wheel_rad_s)
    write_plain_csv(slipped, tmp_path / "slip.csv")
    assert slip in simsat(f"estimate moi {tmp_path}/slip.csv --json")["warnings"][0]
    assert simsat(f"estimate moi {tmp_path}/slip.csv --wheel-inertia 1 --json")["warnings"] == []
