"""One direction of a serial line."""


class Wire:
    """Bytes come out in order, ten bit times each."""

    def __init__(self) -> None:
        self._data = b""
        self._pieces: list[tuple[float, float, float, int]] = []  # Start, end, byte time, length.
        self._free_s = 0.0

    def send(self, time_s: float, data: bytes, baud: float) -> None:
        start_s, byte_s = time_s if time_s > self._free_s else self._free_s, 10.0 / baud
        length = len(data)
        self._free_s = start_s + length * byte_s
        self._pieces.append((start_s, self._free_s, byte_s, length))
        self._data += data

    def receive(self, time_s: float) -> bytes:
        """What has arrived by `time_s`."""
        data, pieces = self._data, self._pieces
        if self._free_s < time_s:
            self._data, self._pieces = b"", []
            return data
        arrived = 0
        while pieces and pieces[0][0] < time_s:
            start_s, end_s, byte_s, length = pieces[0]
            if end_s > time_s:
                part = int((time_s - start_s) / byte_s)
                pieces[0] = start_s + part * byte_s, end_s, byte_s, length - part
                arrived += part
                break
            arrived += length
            del pieces[0]
        self._data = data[arrived:]
        return data[:arrived]


def garbled(data: bytes, sent_baud: int, read_baud: int) -> bytes:
    """What a receiver at the wrong rate makes of `data`: it samples the line at its own pace."""
    line = "".join(f"1{byte:08b}0"[::-1] for byte in data)
    bit, at, result = sent_baud / read_baud, 0.0, bytearray()
    while (edge := line.find("0", int(at))) >= 0:
        start = max(at, edge)
        samples = (int(start + (n + 1.5) * bit) for n in range(8))
        result.append(sum([(line[i : i + 1] != "0") << n for n, i in enumerate(samples)]))
        at = start + 9.5 * bit
    return bytes(result)
