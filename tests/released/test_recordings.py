"""What a release recorded opens whole, and replays as it was flown up to its first fault.

recordings.json has the facts of each file, as make_recordings.py found them on the released
commit. The messages are also read with the `mcap` library, so that simsat is not its own witness.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader

import simsat
from simsat.runtime.replay import replay
from tests.released.kept import lost

HERE = Path(__file__).parent
FACTS = json.loads((HERE / "recordings.json").read_text())
each_recording = pytest.mark.parametrize("name", FACTS, ids=lambda name: Path(name).stem)


def messages(name):
    found = {"/header": [], "/tick": [], "/event": []}
    with (HERE / name).open("rb") as file:
        for _, channel, message in make_reader(file).iter_messages(found, log_time_order=False):
            found[channel.topic].append(json.loads(message.data))
    return found.values()


def test_every_recording_is_listed():
    assert {f"recordings/{path.name}" for path in (HERE / "recordings").iterdir()} <= FACTS.keys()


@each_recording
def test_it_opens_whole(name):
    facts, recording = FACTS[name], simsat.load(HERE / name)
    headers, ticks, events = messages(name)

    assert recording.notes == []
    assert len(recording.time_s) == len(ticks) == facts["frames"]
    assert len(recording.events) == facts["events"] and lost(events, recording.events) == []
    assert sorted(set(recording.columns["mode"])) == facts["modes"]
    assert recording.header.outcome == facts["outcome"]
    assert lost(headers[0]["profile"], recording.profile) == []
    assert lost(headers[0]["maneuver"], recording.maneuver) == []
    labels = {key: value for key, value in headers[0].items() if key in ("tags", "note", "origin")}
    assert lost(labels, recording.header) == []
    for key in ("euler_deg", "target_deg", "torque_nm"):
        recorded = [[tick["frame"][key][axis] for axis in "xyz"] for tick in ticks]
        assert np.array_equal(getattr(recording, key), recorded), key


@each_recording
def test_it_replays_as_flown_up_to_its_first_fault(name):
    """`runaway-missed` has a fault that the release never saw, and so must match to its end."""
    facts, replayed = FACTS[name], replay(HERE / name, trust_law=True)

    assert replayed.compared == replayed.frames == facts["frames"]
    if facts["first_fault"] is None:
        assert replayed.identical, replayed.as_text()
    else:
        _, fault_s = facts["first_fault"]
        assert all(each.time_s >= fault_s for each in replayed.differences), replayed.as_text()
