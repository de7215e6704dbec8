import json

import typer
from typer.testing import CliRunner

from simsat.cli.importing import import_logs
from simsat.errors import InputError

LOG = "t_s,table,wheel_rad_s,state\n0,1,2,HOLD\n1,3,4,HOLD\n"


def run_import(tmp_path, content, *flags):
    (tmp_path / "bench.csv").write_text(content)
    app = typer.Typer()
    app.command()(import_logs)
    arguments = [str(tmp_path / "bench.csv"), "--output", str(tmp_path / "runs"), *flags]
    return CliRunner().invoke(app, arguments)


def test_json_lists_one_plain_file_for_each_run(tmp_path):
    flags = ["--column", "rate_z=table:rad/s", "--wheel-sign", "-1", "--json"]
    result = run_import(tmp_path, LOG * 2, *flags)
    paths = [tmp_path / "runs" / name for name in ("bench-1.csv", "bench-2.csv")]
    assert json.loads(result.stdout)["runs"] == list(map(str, paths))
    assert "left out 'state'" in result.stderr
    assert paths[1].read_text() == "time_s,rate_z_rad_s,wheel_z_rad_s\n0.0,1.0,-2.0\n1.0,3.0,-4.0\n"


def test_a_refused_log_writes_nothing(tmp_path):
    result = run_import(tmp_path, LOG)
    assert isinstance(result.exception, InputError)
    assert not (tmp_path / "runs").exists()
