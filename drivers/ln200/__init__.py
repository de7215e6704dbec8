"""The LN-200 inertial unit, through its interface board or as native frames, raw or deframed."""

from drivers.gyro import GyroReading
from drivers.ln200.board import BoardDecoder
from drivers.ln200.gyro import Ln200
from drivers.ln200.layout import BoardLayout
from drivers.ln200.payload import PayloadDecoder
from drivers.ln200.sample import Sample, Scale, status_names
from drivers.ln200.sdlc import SdlcDecoder

__all__ = [
    "BoardDecoder",
    "BoardLayout",
    "GyroReading",
    "Ln200",
    "PayloadDecoder",
    "Sample",
    "Scale",
    "SdlcDecoder",
    "status_names",
]
