from pathlib import Path

import pytest

from simsat.errors import InputError
from simsat.settings.document import read
from simsat.settings.files import built_in, load_maneuver, load_profile
from simsat.sim.scenarios import load_scenario

MINE = """\
# 2° steps
extends: simsat-2007
name: Müller
wheels:
  speed_limit_rad_s: 150
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(content, name="mine.yaml"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write


def test_everything_built_in_loads():
    assert built_in("profile") == [
        "cubesat",
        "cubesat-full",
        "gps-iir",
        "one-axis",
        "pyramid",
        "simsat-2003",
        "simsat-2007",
        "simsat-fans",
        "spatula",
    ]
    assert built_in("scenario") == [
        "gps-iir",
        "ideal",
        "imperfect",
        "lab",
        "one-axis",
        "pyramid",
        "spatula",
    ]
    for profile in map(load_profile, built_in("profile")):
        rooms = set() if profile.orbit else {"ideal", "imperfect", "lab"}
        names = rooms | {profile.name} & {*built_in("scenario")}
        assert {load_scenario(name, profile).name for name in names} == names
    assert [load_maneuver(name).name for name in built_in("maneuver")] == built_in("maneuver")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \t\r\n"])
def test_files_from_windows_read_like_clean_ones(write, encoding, line_end):
    saved = write(MINE.replace("\n", line_end).encode(encoding))
    assert load_profile(saved) == load_profile(write(MINE, "clean.yaml"))
    assert load_profile(saved).name == "Müller"


def test_a_stray_byte_spoils_no_other_letter(write):
    text = b"name: M\xc3\xbcller \xb0\ndescription:\nsteps: [{hold_s: 1}]"
    assert load_maneuver(write(text)).name == "Müller °"


def test_values_mean_what_was_meant(write):
    text = """\
extends: simsat-2007
name: off
rate_hz: 010
gyro: {packet: {marker_value: 0xFE}}
wheels: {latency_s: 1e-3}
control: {cancel_outside_torque: on}
"""
    profile = load_profile(write(text))
    assert (profile.name, profile.rate_hz, profile.wheels.latency_s) == ("off", 10, 0.001)
    assert (profile.gyro.packet.marker_value, profile.control.cancel_outside_torque) == (254, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "wheels:\n  speed_limit_rpm: 2000",
            ":3: wheels.speed_limit_rpm: .*mean speed_limit_rad_s",
        ),
        ("contrl: {}", ":2: contrl: unknown key; did you mean control"),
        ("wheels:\n  speed_limit_rad_s: 2000 rpm", ":3: wheels.speed_limit_rad_s: .*bare number"),
        ("wheels:\n  speed_limit_rad_s: 2000", ":3: .*less than or equal to 1000"),
        ("wheels:\n  latency_s: 0,005", ":3: .*decimal point"),
        ("rate_hz: .nan", ":2: rate_hz: "),
        ("rate_hz: inf", ":2: rate_hz: .*finite"),
        ("rate_hz:", ":2: rate_hz: has no value"),
        ("rate_hz: 20\nrate_hz: 50", ":3: rate_hz: given twice; the first is at mine.yaml:2"),
        ("rate_hz: 100", ":2: rate_hz: the wheels' links carry at most 67 Hz"),
        ("inertia_kg_m2: [5, 6, 60]", ":2: inertia_kg_m2: no body"),
        ("inertia_kg_m2: [-5, 60, 60]", ":2: inertia_kg_m2: .*positive"),
        ("inertia_kg_m2: [[5,1,0],[0,60,0],[0,0,60]]", ":2: inertia_kg_m2: .*symmetric"),
        ("inertia_kg_m2: 60", ":2: inertia_kg_m2: give three"),
        ("wheels: {axes: [[1,0,0],[1,0,0],[0,0,1]]}", ":2: wheels: the axes .*one plane"),
        ("wheels: {class4_tuning: {V: 9}}", ":2: wheels.class4_tuning: V is not one of"),
        ("control:\n  kp_nm_rad: [0, 30]", r":3: control.kp_nm_rad\[2\]: missing"),
        ("monitors:\n  pitch_deg: {response: stop}", ":3: monitors.pitch_deg.response: "),
        ("wheels:\n\tbaud: 9600", ":3: indent with spaces"),
        ("wheels: [1,", ":2: not valid YAML"),
        ("---\nname: b", ":3: a file holds one YAML document"),
    ],
)
def test_a_mistake_is_named_with_file_line_and_key(write, text, message):
    with pytest.raises(InputError, match=f"^mine.yaml{message}"):
        load_profile(write(f"extends: simsat-2007\n{text}"))


def test_a_mistake_in_a_step(write):
    with pytest.raises(InputError, match=r"^mine.yaml:3: steps\[1\].yaw_rad: .*mean yaw_deg\?$"):
        load_maneuver(write("steps:\n- {hold_s: 1}\n- {yaw_rad: 1, hold_s: 2}"))


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("#" * 300_000, "at most 256 KiB"),
        ("a: " + "[" * 100_000, "nested more than 16"),
        (BOMB, "more than 50,000 values"),
        ("a: &a [*a]", "no anchor"),
        ("extends: mine.yaml", "leads back to itself"),
        ("steps: [{repeat: 9999, steps: [{repeat: 9999, hold_s: 1}]}]", "at most 20,000 steps"),
        ("", "key: value"),
        (b"\x89PNG\r\n\x1a\n\0\1", "not a text file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_limits(write, content, message):
    with pytest.raises(InputError, match=message):
        load_maneuver(write(content))


def test_overlays_stack_and_find_files_beside_themselves(write):
    write(MINE + "control: {law: 'law.py:Mine'}", "lab/base.yaml")
    profile = load_profile(write("extends: lab/base.yaml\nmonitors: {pitch_deg: {threshold: 15}}"))
    assert (profile.name, profile.wheels.speed_limit_rad_s) == ("mine", 150)
    assert profile.control.law == f"{Path('lab/law.py')}:Mine"
    assert tuple(profile.monitors.pitch_deg.model_dump().values()) == (15, 3, "damp")


def test_set():
    profile = load_profile("simsat-2003", ["control.kp_nm_rad.z=4e1", "wheels.axes.0=[-1, 0, 0]"])
    assert (profile.control.kp_nm_rad, profile.wheels.axes[0]) == ((0, 0, 40), (-1, 0, 0))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("rate_hz", "expected KEY=VALUE"),
        ("control.kp=1", "did you mean kp_nm_rad"),
        ("control.kp_nm_rad.w=1", "no item w"),
        ("rate_hz.x=1", "rate_hz is a single value"),
    ],
)
def test_a_bad_set(change, message):
    with pytest.raises(InputError, match=f"^--set.*{message}"):
        load_profile(overrides=[change])


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean detect-2deg"):
        load_maneuver("detect-2dg")


def test_each_reading_of_a_file_is_its_own_and_up_to_date(write):
    path = Path(write(MINE))
    read(path).data["wheels"].clear()
    assert read(path).data["wheels"] == {"speed_limit_rad_s": "150"}
    write(MINE.replace("150", "140"))
    assert read(path).data["wheels"] == {"speed_limit_rad_s": "140"}
