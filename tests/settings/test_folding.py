import shutil
from pathlib import Path

import pytest

from simsat.errors import InputError
from simsat.settings.files import load_profile
from simsat.settings.folding import fold_profiles

FILES = {
    "rig.yaml": "extends: cubesat\nports: {gyro: COM3}\ncontrol: {law: 'law.py:Law'}\n",
    "tuned.yaml": "# Tuned on Monday.\nextends: rig.yaml\ncontrol: {kd_nms_rad: [1, 2, 3]}\n",
    "measured.yaml": "extends: tuned.yaml\ninertia_kg_m2: [0.3, 0.3, 0.4]\n",
    "calibrated.yaml": "extends: rig.yaml\ngyro: {bias_deg_h: [1, 2, 3]}\n",
    "law.py": "",
}


@pytest.fixture
def chain(simsat_command):
    Path("old").mkdir()
    for name, text in FILES.items():
        Path("old", name).write_text(text)


def test_a_chain_and_a_second_overlay_become_one_file(simsat_command, chain):
    expected = load_profile("old/measured.yaml", {"gyro.bias_deg_h": [1, 2, 3], "name": "one"})
    status, _, _ = simsat_command(
        "profile", "old/measured.yaml", "old/calibrated.yaml", "--output", "one.yaml"
    )
    shutil.rmtree("old")
    text = Path("one.yaml").read_text()
    assert status == 0
    assert load_profile("one.yaml") == expected
    assert "Tuned on Monday" in text
    assert "extends" not in text
    assert "threshold" not in text  # What derives goes on deriving.


def test_two_tables_are_not_mixed_and_no_file_is_overwritten(chain):
    with pytest.raises(InputError, match="different profiles"):
        fold_profiles(["old/rig.yaml", "simsat-2003"], "one.yaml")
    with pytest.raises(InputError, match="already exists"):
        fold_profiles(["old/measured.yaml"], "old/rig.yaml")
