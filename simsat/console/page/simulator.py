"""Faults and parasite masses for the simulated rig."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from simsat.console.page.orders import Orders
from simsat.console.page.parts import box, button, choice, number, text
from simsat.console.page.sizes import disturbances
from simsat.console.page.wheels import wheel_titles
from simsat.settings.derivation import rounded
from simsat.settings.profile import Profile, table_of
from simsat.telemetry.units import Unit, unit_for


class _Size(NamedTuple):
    key: str
    caption: str
    unit: Unit
    offered_si: float
    in_yaw: bool = True


def build_simulator_controls(
    orders: Orders, profile: Profile, fault_kinds: Mapping[str, Sequence[str]]
) -> None:
    offered, table = disturbances(profile), table_of(profile)
    torque = unit_for(table.torque_nm[2], "N·m")
    momentum = unit_for(table.momentum_nms[2], "N·m·s")
    sizes = {
        "push": _Size("torque_nm", "Yaw torque", torque, offered.push_nm),
        "impact": _Size("momentum_nms", "In yaw", momentum, offered.impact_nms),
        "leak": _Size("flow_kg_h", "Flow", Unit("kg/h", 1), offered.leak_kg_h, in_yaw=False),
    }
    faults = [
        (device, kind)
        for device, kinds in fault_kinds.items()
        for kind in kinds
        if kind not in ("add_mass", "remove_mass")
    ]
    titles = {"body": "table", **wheel_titles(profile)}
    names = [f"{titles.get(device, device)}: {kind.replace('_', ' ')}" for device, kind in faults]

    async def inject() -> None:
        device, kind = faults[picked.value]
        fault = {"device": device, "kind": kind, "for_s": duration.value}
        if asked := sizes.get(kind):
            value = size.value and rounded(size.value / asked.unit.per_si, 12)
            fault[asked.key] = [0, 0, value] if asked.in_yaw else value
        await orders.send("inject", fault=fault)

    async def add_mass() -> None:
        point = {"mass_kg": mass.value, "position_m": [arm.value, 0, 0]}
        await orders.send("inject", fault={"device": "body", "kind": "add_mass", "mass": point})

    async def remove_mass() -> None:
        await orders.send("inject", fault={"device": "body", "kind": "remove_mass"})

    def offer_size() -> None:
        asked = sizes.get(faults[picked.value][1])
        size.visible = asked is not None
        if asked:
            size.label = size.props["aria-label"] = f"{asked.caption}, {asked.unit.name}"
            size.value = rounded(asked.offered_si * asked.unit.per_si)

    text("Inject a fault", "title")
    picked = choice("Fault", dict(enumerate(names)))
    with box("line"):
        duration = number("Lasts, s", 5, labelled=True).props("placeholder=forever")
        size = number("Size", labelled=True)
        button("Inject", inject, "primary narrow")
    offer_size()
    picked.on_value_change(offer_size)

    text("Add a parasite mass", "title section")
    with box("line"):
        mass = number("Mass, kg", offered.mass_kg, labelled=True)
        arm = number("From the centre, m", offered.arm_m, labelled=True)
        button("Attach", add_mass, "primary narrow")
    with box("line"):
        text("The table stays trimmed, so only its inertia changes.", "hint")
        button("Detach", remove_mass, "narrow")
