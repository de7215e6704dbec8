import json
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
