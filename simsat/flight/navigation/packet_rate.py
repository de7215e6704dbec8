"""Counts the gyro's packets against the host's clock.

A packet holds an angle, and the profile's packet rate turns it into a rate. So a gyro that sends
5 % fewer packets than the profile says reads 5 % high, and nothing else would show it.
"""

_MEMORY_S = 20.0
_ADAPTER_DELAY_S = 0.05  # At most, at either end of a stretch.


class PacketRate:
    def __init__(self, expected_hz: float) -> None:
        self.error_share = 0.0
        """The least that the true rate can differ from the expected one, as a share of it."""
        self._expected_hz = expected_hz
        self._packets = self._span_s = self._gaps = 0.0
        self._streaming = False

    @property
    def measured_hz(self) -> float:
        return self._packets / self._span_s if self._span_s else self._expected_hz

    def update(self, packets: int, dt_s: float, *, streaming: bool) -> None:
        """Ticks that are not `streaming`, and the first after them, are left out."""
        if streaming and self._streaming:
            kept = 1 - dt_s / _MEMORY_S
            self._packets = self._packets * kept + packets
            self._span_s = self._span_s * kept + dt_s
            self._gaps *= kept
            excess_s = abs(self._packets / self._expected_hz - self._span_s)
            self.error_share = (
                max(excess_s - _ADAPTER_DELAY_S * (1 + self._gaps), 0.0) / self._span_s
            )
        elif self._streaming:
            self._gaps += 1
        self._streaming = streaming
