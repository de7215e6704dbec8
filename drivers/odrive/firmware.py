"""What differs between firmware versions: the names of properties, and the error bits."""

from collections.abc import Mapping
from dataclasses import dataclass

from drivers.wheel import Status

IDLE, CLOSED_LOOP = 1, 8
SUPPORTED = "0.5.4 to 0.5.6, or 0.6.3 or a later 0.6"

_HOT, _OVERCURRENT = "over temperature", "overcurrent"
_BUS_VOLTAGE, _OVERSPEED, _WATCHDOG = "bus voltage fault", "velocity limit", "watchdog expired"
_REGENERATION = "more braking current than config.dc_max_negative_current allows"
_DERATES_C = 100
_STATE_BITS = 8

_ERRORS_0_5 = {
    "{axis}.motor.error": {0x8: "gate driver fault", 0x1400: _OVERCURRENT, 0x60000: _HOT},
    "error": {0x6: _BUS_VOLTAGE, 0x8: _REGENERATION, 0x10: _OVERCURRENT},
    "{axis}.controller.error": {0x1: _OVERSPEED, 0x80: "spinout"},
    "{axis}.error": {0x800: _WATCHDOG},
    "{axis}.encoder.error": {0xFFFF: "encoder fault"},
}
_BITS_0_6 = {
    0x8: "encoder fault",
    0x20: "gate driver fault",
    0x300: _BUS_VOLTAGE,
    0x800: _REGENERATION,
    0x1400: _OVERCURRENT,
    0x6000: _HOT,
    0x8000: _OVERSPEED,
    0x1000000: _WATCHDOG,
    0x2000000: "emergency stop",
    0x4000000: "spinout",
}
_ERRORS_0_6 = {"{axis}.disarm_reason": _BITS_0_6, "{axis}.active_errors": _BITS_0_6}
_CALIBRATED_0_5 = {"motor.is_calibrated": 1, "encoder.is_ready": 1}
_CALIBRATED_0_6 = {
    "config.motor.phase_resistance_valid": 1,
    "config.motor.phase_inductance_valid": 1,
    "commutation_mapper.status": 0,
}


@dataclass(frozen=True)
class Firmware:
    version: str
    errors: Mapping[str, Mapping[int, str]]
    """By property, the most telling first: what its bits mean."""
    calibrated: Mapping[str, int]
    """What these properties read when the axis can enter closed loop."""

    @classmethod
    def of(cls, version: tuple[int, ...], axis: str) -> "Firmware | None":
        """`None` if it is not supported."""
        if (0, 5, 4) <= version <= (0, 5, 6):
            errors, calibrated = _ERRORS_0_5, _CALIBRATED_0_5
        elif (0, 6, 3) <= version < (0, 7):
            errors, calibrated = _ERRORS_0_6, _CALIBRATED_0_6
        else:
            return None
        return cls(
            ".".join(map(str, version)),
            {name.format(axis=axis): bits for name, bits in errors.items()},
            {f"{axis}.{name}": value for name, value in calibrated.items()},
        )

    def causes(self, errors: Mapping[str, int]) -> list[str]:
        """In words, or else as the board gives them."""
        named = [
            cause
            for name, word in errors.items()
            for mask, cause in self.errors[name].items()
            if word & mask
        ]
        raw = [f"{name} is {word:#x}" for name, word in errors.items() if word]
        return list(dict.fromkeys(named)) or raw

    def status(self, state: int, errors: Mapping[str, int], temperature_c: int) -> Status:
        """Its word is the axis state, with the first error word that is not zero above it."""
        causes = self.causes(errors)
        word = next(filter(None, (errors.get(name) for name in self.errors)), 0)
        return Status(
            word << _STATE_BITS | state,
            state != CLOSED_LOOP,
            bool(causes),
            _HOT in causes or temperature_c >= _DERATES_C,
            _OVERCURRENT in causes,
        )
