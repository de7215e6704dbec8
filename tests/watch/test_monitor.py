import numpy as np
import pytest

from simsat.analysis.watch import Turn, Watch
from simsat.analysis.watch.verdicts import Verdicts
from simsat.errors import InputError
from tests.watch.routine import J, fly, stepping, watched


def kinds(watch):
    return [event.kind for event in watch.events]


def test_quiet_flight_has_a_turn_for_each_maneuver_and_nothing_else():
    watch = watched(fly(1200, seed=1))
    scores = np.array([(turn.moi - J) / turn.sigma for turn in watch.track])
    assert 36 <= len(scores) <= 44
    assert 0.7 < np.sqrt(np.mean(scores**2)) < 1.3
    assert (watch.events, watch.left_out) == ([], [])
    assert not watch.trends()[0].detected


@pytest.mark.parametrize("size_nms", [0.05, -2.0])
def test_an_impact_is_timed_sized_and_told_from_a_docking(size_nms):
    (event,) = watched(fly(400, seed=2, kicks=[(200, size_nms)])).events
    assert (event.kind, event.time_s) == ("impact", pytest.approx(200, abs=0.5))
    assert event.found_s < 210
    assert event.step.momentum_nms[2] == pytest.approx(size_nms, abs=3 * event.step.sigma_nms[2])
    assert event.step.size_sigma_nms < 0.005 + 0.02 * abs(size_nms)
    assert 0 < event.changes[0].excluded_percent < 0.7


@pytest.mark.parametrize(
    ("kick_nms", "factor", "kind"),
    [
        (0.1, 1.01, "docking"),
        (2.5, 1.23, "docking"),
        (0.1, 0.97, "release"),
        (0, 1.01, "load_change"),
        (0, 1.5, "load_change"),
        (0, 0.97, "load_change"),
    ],
)
def test_the_verdict_follows_from_the_step_and_the_change(kick_nms, factor, kind):
    run = fly(700, seed=3, kicks=[(400, kick_nms)], inertia=stepping(400, factor))
    (event,) = watched(run).events
    assert event.kind == kind
    assert event.between_s[0] - 1 < 400 < event.between_s[1] + 1
    change = event.changes[0]
    assert change.percent == pytest.approx(100 * (factor - 1), abs=3 * change.sigma_percent)
    assert change.sigma_percent < 0.3


def test_without_maneuvers_a_step_is_undecided():
    watch = watched(fly(120, kicks=[(60, 0.05)], turns=False))
    assert (kinds(watch), watch.track) == (["undecided"], [])


def test_events_that_follow_each_other_keep_their_own_verdicts():
    def inertia(time_s):
        return J * (1 + 0.03 * (350 <= time_s < 550))

    watch = watched(fly(1300, seed=4, kicks=[(200, 0.1), (550, -0.1)], inertia=inertia))
    assert kinds(watch) == ["impact", "load_change", "release"]
    assert all(event.settled for event in watch.events)


def test_a_leak_is_a_trend_and_hides_no_docking():
    def leaking(time_s):
        return J * (1 - 0.05 * max(time_s - 300, 0) / 3600)

    quiet = watched(fly(1800, seed=5, inertia=leaking))
    (trend,) = quiet.trends()
    assert (quiet.events, trend.detected) == ([], True)
    assert -5.5 < trend.percent_h < -3.5
    docked = watched(fly(1500, seed=5, inertia=lambda t: leaking(t) + 1.0 * (t > 1000)))
    assert kinds(docked) == ["load_change"]


@pytest.mark.parametrize("after_s", [-3, 0.3, 1.5, 4, 9])
def test_a_hand_on_the_table_is_no_event(after_s):
    start_s = watched(fly(200, seed=6)).track[3].start_s + after_s
    assert watched(fly(300, seed=6, restrained=[(start_s, start_s + 7)])).events == []


def test_a_lasting_push_is_left_out_and_a_wild_reading_is_dropped():
    run = fly(300, seed=7, torque=lambda time_s: 0.1 * (150 < time_s < 155))
    run.wheel_rad_s[2000, 2] += 300
    run.rate_rad_s[4500:4540] = np.nan
    watch = watched(run)
    (push,) = watch.left_out
    assert (watch.events, push.reason) == ([], "outside torque")
    assert 148 < push.start_s < 151


def test_a_wheel_reading_that_jumps_while_the_body_stays_is_no_impact():
    run = fly(120, turns=False)
    run.wheel_rad_s[1200:] += 10
    assert watched(run).events == []


def test_the_findings_do_not_depend_on_how_the_samples_arrive():
    run = fly(200, seed=8, kicks=[(100, 0.1)])
    run.rate_rad_s[700:740] = np.nan
    whole, bit_by_bit = watched(run), watched(run, piece=13)
    assert len(whole.events) == 1
    assert (whole.events, whole.track) == (bit_by_bit.events, bit_by_bit.track)


def test_what_it_works_on_does_not_grow():
    watch = watched(fly(30))
    watch.begin(0.05)
    run = fly(1500, seed=9)
    watch.add(type(run)(run.time_s + 30, run.rate_rad_s, run.wheel_rad_s))
    assert len(watch._blocks) < 200
    assert len(watch._verdicts._turns[2]) <= 40 < len(watch.track)


def test_one_wild_turn_is_no_change():
    verdicts = Verdicts(0.01 / 3600)
    for number in range(30):
        column = (0, 0, J + 5 * (number == 20))
        verdicts.add_maneuver([Turn(2, 30 * number, 30 * number + 5, column, (1, 1, 0.1))], 0)
        assert verdicts.open == []


@pytest.mark.parametrize("rate", [0, -1, float("nan"), 1000])
def test_the_rate_of_false_alarms_must_make_sense(rate):
    with pytest.raises(InputError, match="false alarms"):
        Watch(np.eye(3), 1, false_alarms_per_hour=rate)
