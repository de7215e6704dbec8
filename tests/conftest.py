import runpy
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("repeatable")


def pytest_make_parametrize_id(val, argname):
    """Keeps a file's bytes out of a test's name: archives hold the time, and workers must agree."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session", autouse=True)
def no_compiled_copy(tmp_path_factory):
    """Tests patch the source, which a developer's compiled copy would not see."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SIMSAT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def simsat_command(tmp_path, monkeypatch, capsys):
    """Runs `simsat` in this process, in an empty folder. Gives the status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["simsat", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            runpy.run_module("simsat", run_name="__main__")
        return exit_.value.code, *capsys.readouterr()

    return run
