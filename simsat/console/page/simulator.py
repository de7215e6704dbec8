"""Faults and parasite masses for the simulated rig."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from simsat.console.history import Moment
from simsat.console.page.orders import Orders
from simsat.console.page.parts import box, button, choice, number, text
from simsat.console.page.sizes import disturbances
from simsat.console.page.wheels import wheel_titles
from simsat.settings.derivation import rounded
from simsat.settings.profile import Profile, table_of
from simsat.telemetry.units import Unit, unit_for

_LASTS_S = 5


class _Size(NamedTuple):
    key: str
    caption: str
    unit: Unit
    offered_si: float
    in_yaw: bool = True


class Simulator:
    def __init__(
        self, orders: Orders, profile: Profile, fault_kinds: Mapping[str, Sequence[str]]
    ) -> None:
        _Faults(orders, profile, fault_kinds)
        _build_mass_controls(orders, profile)
        text("In force", "title section")
        self._standing = text(classes="remarks standing")

    def show(self, moment: Moment) -> None:
        self._standing.text = "\n".join(moment.sample.injected) or "No added mass, and no fault"


class _Faults:
    def __init__(
        self, orders: Orders, profile: Profile, fault_kinds: Mapping[str, Sequence[str]]
    ) -> None:
        self._orders, self._sizes = orders, _sizes(profile)
        self._faults = [
            (device, kind)
            for device, kinds in fault_kinds.items()
            for kind in kinds
            if kind not in ("add_mass", "remove_mass")
        ]
        titles = {"body": "table", **wheel_titles(profile)}
        names = [f"{titles.get(on, on)}: {kind.replace('_', ' ')}" for on, kind in self._faults]
        text("Inject a fault", "title")
        self._picked = choice("Fault", dict(enumerate(names)))
        with box("line"):
            self._duration = number("Lasts, s", labelled=True)
            self._size = number("Size", labelled=True)
            button("Inject", self._inject, "primary narrow")
        self._offer()
        self._picked.on_value_change(self._offer)

    def _offer(self) -> None:
        kind = self._faults[self._picked.value][1]
        self._duration.value = None if kind == "hold" else _LASTS_S
        self._duration.props["placeholder"] = "until released" if kind == "hold" else "forever"
        asked, size = self._sizes.get(kind), self._size
        size.visible = asked is not None
        if asked:
            size.label = size.props["aria-label"] = f"{asked.caption}, {asked.unit.name}"
            size.value = rounded(asked.offered_si * asked.unit.per_si)

    async def _inject(self) -> None:
        device, kind = self._faults[self._picked.value]
        fault = {"device": device, "kind": kind, "for_s": self._duration.value}
        if asked := self._sizes.get(kind):
            if not self._orders.are_filled(self._size):
                return
            value = self._size.value and rounded(self._size.value / asked.unit.per_si, 12)
            fault[asked.key] = [0, 0, value] if asked.in_yaw else value
        await self._orders.send("inject", fault=fault)


def _sizes(profile: Profile) -> dict[str, _Size]:
    offered, table = disturbances(profile), table_of(profile)
    torque = unit_for(table.torque_nm[2], "N·m")
    momentum = unit_for(table.momentum_nms[2], "N·m·s")
    return {
        "push": _Size("torque_nm", "Yaw torque", torque, offered.push_nm),
        "impact": _Size("momentum_nms", "In yaw", momentum, offered.impact_nms),
        "leak": _Size("flow_kg_h", "Flow", Unit("kg/h", 1), offered.leak_kg_h, in_yaw=False),
    }


def _build_mass_controls(orders: Orders, profile: Profile) -> None:
    async def attach() -> None:
        if orders.are_filled(mass, arm):
            point = {"mass_kg": mass.value, "position_m": [arm.value, 0, 0]}
            await orders.send("inject", fault={"device": "body", "kind": "add_mass", "mass": point})

    async def detach() -> None:
        await orders.send("inject", fault={"device": "body", "kind": "remove_mass"})

    offered = disturbances(profile)
    text("Add a parasite mass", "title section")
    with box("line"):
        mass = number("Mass, kg", offered.mass_kg, labelled=True)
        arm = number("From the centre, m", offered.arm_m, labelled=True)
        button("Attach", attach, "primary narrow")
    with box("line"):
        text("The table stays trimmed, so only its inertia changes.", "hint")
        button("Detach", detach, "narrow")
