import pytest

from tests.released import surface

FLAGS = surface.ever_released("flags")


@pytest.fixture(scope="module")
def flags():
    return surface.flags()


@pytest.mark.parametrize("command", FLAGS)
def test_commands_and_flags(command, flags):
    assert FLAGS[command] - set(flags[command]) == set()
