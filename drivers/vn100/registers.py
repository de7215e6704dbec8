"""The registers that set up the output, and the values that a VN-100 takes in them."""

BAUD_RATE, OUTPUT_TYPE, OUTPUT_FREQUENCY = 5, 6, 7
FILTERING = 85
OFF = 0
OUTPUT_TYPES = {b"YMR": 14, b"IMU": 19}

FACTORY_BAUD, FACTORY_HZ = 115_200, 40
BAUDS = (9600, 19_200, 38_400, 57_600, 115_200, 128_000, 230_400, 460_800, 921_600)
FREQUENCIES_HZ = (1, 2, 4, 5, 10, 20, 25, 40, 50, 100, 200)

_BITS_A_SENTENCE = 112 * 10
_SAMPLE_HZ = 800


def filtering_for(packet_rate_hz: float) -> bytes:
    """Averages force and rate over a whole packet's interval, and leaves the rest as it comes.

    These are the windows of field, force, rate, temperature and pressure, and then their modes.
    """
    window = round(_SAMPLE_HZ / packet_rate_hz)
    return b"%02d,0,%d,%d,4,0,0,3,3,3,0" % (FILTERING, window, window)


def why_impossible(baud: int, packet_rate_hz: float) -> str:
    """Why no VN-100 can stream like this, as the rest of "the gyro ...". Empty if one can."""
    if baud not in BAUDS:
        return f"offers no {baud} baud, only {', '.join(map(str, BAUDS))}"
    if packet_rate_hz not in FREQUENCIES_HZ:
        offered = ", ".join(map(str, FREQUENCIES_HZ))
        return f"offers no packet rate of {packet_rate_hz:g} Hz, only {offered}"
    least = next(rate for rate in BAUDS if rate >= packet_rate_hz * _BITS_A_SENTENCE)
    if baud < least:
        return f"cannot send {packet_rate_hz:g} packets a second at {baud} baud; that needs {least}"
    return ""
