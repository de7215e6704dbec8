"""Between devices by name, and the fixed places that they have in a recorded tick."""

from collections.abc import Mapping, Sequence

from drivers.transmission import Transmission
from simsat.flight.frame import Inputs, Outputs

GYRO, PEER = "gyro", "law"


def received_by_device(inputs: Inputs, names: Sequence[str]) -> dict[str, bytes]:
    """`names` are the profile's `device_names`."""
    return dict(zip(names, inputs.received, strict=True))


def outputs_of(
    transmissions: Mapping[str, Transmission], others: Mapping[str, Transmission] | None = None
) -> Outputs:
    """A baud rate of zero leaves a port alone, as for a gyro that is only listened to."""
    wheels = [each for name, each in transmissions.items() if name != GYRO]
    sent, bauds = zip(*wheels, strict=True)
    spoken_to = {name: (data, baud) for name, (data, baud) in (others or {}).items() if data}
    return Outputs(sent, bauds, *transmissions[GYRO], spoken_to)


def sent_by_device(outputs: Outputs, names: Sequence[str]) -> dict[str, Transmission]:
    """If the core failed, there is only the gyro's, and that is empty."""
    sent, bauds = (outputs.gyro_sent, *outputs.sent), (outputs.gyro_baud, *outputs.baud)
    others = {name: Transmission(*each) for name, each in outputs.others.items()}
    return dict(zip(names, map(Transmission, sent, bauds), strict=False)) | others
