"""Motion capture servers. docs/protocols.md has the messages, and where they were checked."""

from drivers.motion_capture.natnet import NatNet
from drivers.motion_capture.vrpn import Vrpn

__all__ = ["NatNet", "Vrpn"]
