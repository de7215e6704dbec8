import json
import shlex
from pathlib import Path

LOG = "t_s,table,wheel_rad_s,state\n0,1,2,HOLD\n1,3,4,HOLD\n"
IMPORT = ("import", "bench.csv", "--output", "runs")


def test_json_lists_one_plain_file_for_each_run(simsat_command):
    Path("bench.csv").write_text(LOG * 2)
    flags = ["--column", "rate_z=table:rad/s", "--wheel-sign", "-1", "--json"]
    _, out, err = simsat_command(*IMPORT, *flags)
    paths = [Path("runs", name) for name in ("bench-1.csv", "bench-2.csv")]
    assert json.loads(out)["runs"] == list(map(str, paths))
    assert "left out 'state'" in err
    assert paths[1].read_text() == "time_s,rate_z_rad_s,wheel_z_rad_s\n0.0,1.0,-2.0\n1.0,3.0,-4.0\n"


def test_a_refused_log_writes_nothing(simsat_command):
    Path("bench.csv").write_text(LOG)
    assert simsat_command(*IMPORT)[0] == 2
    assert not Path("runs").exists()


def test_one_refusal_ends_with_a_command_that_works(simsat_command):
    Path("my log.csv").write_text("time,gyro z,wheel,duty\n0,90,30,1\n500,45,60,1\n")
    status, _, err = simsat_command("import", "my log.csv", "--wheel-sign", "-1", "--output", "out")
    command = err.splitlines()[-1]
    assert (status, command.count("UNIT")) == (2, 3)
    for unit in ("ms", "rad/s", "rad/s"):
        command = command.replace("UNIT", unit, 1)
    assert simsat_command(*shlex.split(command)[1:])[0] == 0
    assert Path("out/my log.csv").read_text().splitlines()[2] == "0.5,45.0,-60.0,1.0"


def test_the_command_keeps_good_flags_and_replaces_bad_ones(simsat_command):
    Path("bench.csv").write_text("a,b\n1,2\n3,4\n")
    flags = ["--sample-rate", "20", "--column", "rate_z=a:2rpm", "--column", "wheel_z=c:-3rpm"]
    assert simsat_command(*IMPORT, *flags)[2].splitlines()[-1] == (
        "simsat import bench.csv --sample-rate 20.0 --column rate_z=a:2rpm "
        "--column wheel_z=NAME:-3rpm --output runs"
    )


def test_a_free_swing_needs_no_wheel_if_a_flag_says_so(simsat_command):
    Path("bench.csv").write_text("t_s,gyro_x\n0,1\n1,3\n")
    command = simsat_command(*IMPORT, "--no-wheels")[2].splitlines()[-1].replace("UNIT", "rad/s")
    status, _, err = simsat_command(*shlex.split(command)[1:])
    assert status == 0 and "assumed to be at rest" in err
    assert Path("runs/bench.csv").read_text() == "time_s,rate_x_rad_s\n0.0,1.0\n1.0,3.0\n"
