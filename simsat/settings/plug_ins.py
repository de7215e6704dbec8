"""The keys of a profile that may name a user's own class, as `FILE.py:CLASS`."""

from collections.abc import Iterator, MutableMapping
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from pydantic import AfterValidator

BUILT_IN_LAWS = ("pd", "lqr", "adaptive", "sliding", "deadband")


class PlugIn(NamedTuple):
    noun: str
    method: str
    """What a class must have to be taken for one."""
    built_in: tuple[str, ...]
    """The default comes first."""

    def validator(self) -> AfterValidator:
        def named_well(name: str) -> str:
            if name in self.built_in or is_users(name):
                return name
            if self.noun == "law" and is_a_peer(name):
                peer_address(name)
                return name
            names = ", ".join(self.built_in + ("udp://HOST:PORT",) * (self.noun == "law"))
            raise ValueError(f"a {self.noun} is one of {names}, or FILE.py:CLASS")

        return AfterValidator(named_well)


LAW, FILTER, GYRO, WHEELS = "control.law", "attitude.filter", "gyro.driver", "wheels.driver"
PLUG_INS = {
    LAW: PlugIn("law", "torque", BUILT_IN_LAWS),
    FILTER: PlugIn("filter", "attitude", ("kalman",)),
    GYRO: PlugIn("driver", "read", ("ln200", "vn100")),
    WHEELS: PlugIn("driver", "command", ("smartmotor", "odrive")),
}
SENSOR_DRIVER = PlugIn("driver", "read", ("vrpn", "natnet"))
BOARD_DRIVER = PlugIn("driver", "command", ("maestro", "tic"))
NAMED_DEVICES = {"sensors": SENSOR_DRIVER, "boards": BOARD_DRIVER}
"""By the section that holds them."""


def driver_key(section: str, name: str) -> str:
    return f"{section}.{name}.driver"


def plug_in_at(key: str) -> PlugIn:
    return PLUG_INS.get(key) or NAMED_DEVICES[key.partition(".")[0]]


def is_a_peer(law: str) -> bool:
    """It runs in another program."""
    return law.startswith("udp://")


def peer_address(law: str) -> tuple[str, int]:
    parts = urlsplit(law)
    if not (parts.hostname and parts.port) or parts.path.strip("/") or parts.query:
        raise ValueError("a law in another program is udp://HOST:PORT")
    return parts.hostname, parts.port


def is_users(name: object) -> bool:
    file, _, class_name = str(name).rpartition(":")
    return file.endswith(".py") and class_name.isidentifier()


def users_in(settings: MutableMapping[str, Any]) -> Iterator[tuple[MutableMapping[str, Any], str]]:
    """The section and the key of each user's class that these nested settings name."""
    for dotted in PLUG_INS:
        name, _, key = dotted.partition(".")
        if isinstance(section := settings.get(name), dict) and is_users(section.get(key)):
            yield section, key
    for devices in map(settings.get, NAMED_DEVICES):
        for device in devices.values() if isinstance(devices, dict) else ():
            if isinstance(device, dict) and is_users(device.get("driver")):
                yield device, "driver"
