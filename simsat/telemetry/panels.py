"""The panels of one flight's column in `simsat show`, each against the limits of its table."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from simsat.flight.modes import Mode
from simsat.measurements.run import AXES, Floats
from simsat.measurements.wheel_axes import are_oblique, numbered_wheels
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile
from simsat.telemetry.recording import AnyRun, Recording
from simsat.telemetry.stops import stop_angles_deg, stops_deg
from simsat.telemetry.tracking import pointed_deg
from simsat.telemetry.units import Unit, full_torque_nm, outside_torque_unit, torque_unit, unit_for

PANEL_HEIGHTS = (1.1, 1, 1.1, 1, 1)

AXIS_COLOURS = ("#d55e00", "#009e73", "#0072b2")
_WHEEL_COLOURS = ("#e69f00", "#aa4499", "#56b4e9", "#332288", "#999933", "#882255")
_TILT_COLOUR, _LIMIT_COLOUR = "#aa4499", "#444444"
_NEAR_SHARE = 0.5  # A limit that is farther off would flatten the traces.
_WITH_CAPTION = 1.2  # Of a limit: how far its panel reaches.


class _Trace(NamedTuple):
    name: str
    values: Floats
    limit: float

    @property
    def span(self) -> tuple[float, float]:
        """The least and the most, with zero, as shares of the limit."""
        shares = np.append(self.values, 0.0) / self.limit
        return float(np.nanmin(shares)), float(np.nanmax(shares))

    @property
    def near_limits(self) -> list[float]:
        ends = zip((-self.limit, self.limit), self.span, strict=True)
        return [limit for limit, share in ends if abs(share) >= _NEAR_SHARE]


def panel_scales(profile: Profile | None) -> tuple[object, ...]:
    """For each panel, what two tables must have in common to be drawn on one scale."""
    if profile is None:
        return None, None, object(), object(), object()
    torque_nm = full_torque_nm(profile)
    return None, None, max(_speed_limits_rad_s(profile)), torque_nm, torque_nm


def draw_panels(run: AnyRun, column: Sequence[Axes]) -> None:
    """The lines of the first two panels have the labels that explain all but the wheels'."""
    angle, rate, wheels, torque, outside = column
    profile, time_s = run.profile, run.time_s
    outside_nm = run.vectors("outside_torque_{}_nm")
    unit = torque_unit_of(run)
    outside_unit = outside_torque_unit(profile) if profile else _unit_of(outside_nm)
    for axes, label, values in (
        (angle, "angle, °", run.euler_deg),
        (rate, "body rate, °/s", np.degrees(run.rate_rad_s)),
        (torque, f"torque, {unit.name}", run.torque_nm * unit.per_si),
        (outside, f"outside torque, {outside_unit.name}", outside_nm * outside_unit.per_si),
    ):
        for axis in (
            profile.free_axes if profile else np.flatnonzero(np.isfinite(values).any(axis=0))
        ):
            name = f"{AXES[axis]}, {AXIS_NAMES[axis]}"
            axes.plot(time_s, values[:, axis], color=AXIS_COLOURS[axis], linewidth=1, label=name)
        axes.set(ylabel=label)
    if "mode" in run.columns and "target_yaw_deg" in run.columns:
        angle.plot(time_s, pointed_deg(run), "k--", linewidth=0.8)[0].set_label("target")
    if isinstance(run, Recording):
        _draw_stops(run, angle)
        _draw_wheels(run, wheels)
    else:
        _draw_logged_wheels(run, wheels)
    for axes in column:
        if not axes.lines:
            axes.text(0.5, 0.5, "not logged", ha="center", color="grey", transform=axes.transAxes)
        if "gyro_valid" in run.columns:
            _shade(run, axes)
        axes.set(xmargin=0)
        axes.grid(alpha=0.3)


def torque_unit_of(run: AnyRun) -> Unit:
    return torque_unit(run.profile) if run.profile else _unit_of(run.torque_nm)


def _unit_of(torque_nm: Floats) -> Unit:
    return unit_for(float(np.nanmax(np.abs(torque_nm), initial=0)), "N·m")


def _draw_logged_wheels(run: AnyRun, axes: Axes) -> None:
    """A log does not give their limits. It may hold their momentum in place of their speed."""
    for pattern, label in (
        ("wheel_{}_rad_s", "wheel speed, rad/s"),
        ("wheel_{}_nms", "wheel momentum, N·m·s"),
    ):
        for names, colours in (("123456", _WHEEL_COLOURS), (AXES, AXIS_COLOURS)):
            logged = [
                each
                for each in zip(names, colours, strict=True)
                if pattern.format(each[0]) in run.columns
            ]
            for name, colour in logged:
                axes.plot(
                    run.time_s, run.columns[pattern.format(name)], color=colour, lw=1, label=name
                )
            if logged:
                axes.set(ylabel=label)
                axes.legend(
                    fontsize=7.5,
                    ncols=len(logged),
                    loc="lower center",
                    bbox_to_anchor=(0.5, 1),
                    frameon=False,
                    borderaxespad=0,
                )
                return
    axes.set(ylabel="wheel speed, rad/s")


def _draw_stops(recording: Recording, axes: Axes) -> None:
    angles_deg = stop_angles_deg(recording.euler_deg)
    traces = [_Trace(n, angles_deg[n], stop) for n, stop in stops_deg(recording.profile).items()]
    for trace in traces:
        if trace.name == "tilt" and trace.near_limits:
            axes.plot(recording.time_s, trace.values, color=_TILT_COLOUR, lw=1, label=trace.name)
    _draw_near_limits(axes, traces, "stop in {}")


def _draw_wheels(recording: Recording, axes: Axes) -> None:
    """The traces fill the panel. A gauge beside it has each wheel's span between its limits."""
    wheels, limits = recording.profile.wheels, _speed_limits_rad_s(recording.profile)
    speeds = [recording.columns[name] for name in numbered_wheels(len(limits))]
    traces = [_Trace(*each) for each in zip(wheels.names, speeds, limits, strict=True)]
    colours = _wheel_colours(recording.profile)
    lines = []
    for trace, colour in zip(traces, colours, strict=True):
        label = f"{trace.name}: peak {100 * max(map(abs, trace.span)):.0f} % of {trace.limit:g}"
        lines += axes.plot(recording.time_s, trace.values, color=colour, lw=1, label=label)
    _draw_near_limits(axes, traces, "limit of {}")
    axes.set(ylabel="wheel speed, rad/s")
    axes.legend(
        handles=lines,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=2 if len(lines) == 4 else 3,
        fontsize=7.5,
        frameon=False,
        borderaxespad=0,
        handlelength=1,
        handletextpad=0.4,
        columnspacing=0.8,
    )

    gauge = axes.inset_axes((1.02, 0, 0.02 + 0.025 * len(traces), 1))
    least, most = np.transpose([trace.span for trace in traces])
    places = range(len(traces))
    gauge.bar(places, 2, bottom=-1, color="#eeeeee", tick_label=wheels.names)
    gauge.bar(places, most - least, bottom=least, color=colours, edgecolor=colours, lw=0.5)
    for limit in (-1, 1):
        gauge.axhline(limit, color=_LIMIT_COLOUR, linewidth=1.2)
    gauge.set_yticks((-1, 0, 1), ("−limit", "0", "+limit"))
    gauge.set(ylim=(min(*least, -1) - 0.03, max(*most, 1) + 0.03), frame_on=False)
    gauge.tick_params(labelsize=8, length=0, pad=2, labelleft=False, labelright=True)


def _draw_near_limits(axes: Axes, traces: Iterable[_Trace], caption: str) -> None:
    names_at = defaultdict(list)
    for trace in traces:
        for limit in trace.near_limits:
            names_at[limit].append(trace.name)
    for limit, names in names_at.items():
        axes.axhline(limit, color=_LIMIT_COLOUR, linewidth=1, linestyle=":")
        axes.annotate(
            caption.format(", ".join(names)),
            (0.01, limit),
            (0, 1 if limit > 0 else -2),
            xycoords=axes.get_yaxis_transform(),
            textcoords="offset points",
            va="bottom" if limit > 0 else "top",
            size=8,
            color=_LIMIT_COLOUR,
        )
        axes.update_datalim([(0, _WITH_CAPTION * limit)], updatex=False)


def _shade(recording: AnyRun, axes: Axes) -> None:
    time_s, mode = recording.time_s, recording.column("mode")
    blind = (recording.columns["gyro_valid"] == 0) & (mode != Mode.STANDBY)
    for name, colour, where in (
        ("no gyro data", "#e69f00", blind),
        ("safe mode", "#cc3311", mode == Mode.SAFE),
    ):
        across = axes.get_xaxis_transform()
        axes.fill_between(
            time_s, 0, 1, where, color=colour, alpha=0.2, lw=0, transform=across, label=name
        )


def _speed_limits_rad_s(profile: Profile) -> list[float]:
    return [profile.wheels.of(n).speed_limit_rad_s for n in range(len(profile.wheels.axes))]


def _wheel_colours(profile: Profile) -> Sequence[str]:
    """Wheels that each serve a body axis of their own have its colour."""
    axes = np.array(profile.wheels.axes)
    nearest = np.abs(axes).argmax(axis=1)
    if are_oblique(axes) or len(set(nearest)) < len(axes):
        return _WHEEL_COLOURS[: len(axes)]
    return [AXIS_COLOURS[axis] for axis in nearest]
