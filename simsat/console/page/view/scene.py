"""The 3-D scene: a body of the profile's kind in its room, turned as the frames say."""

import math

from nicegui import ui

from simsat.console.history import Moment
from simsat.console.page.view.bodies import body_of
from simsat.console.page.view.room import build_dial, build_pointer
from simsat.console.page.view.rotors import build_rotors
from simsat.console.page.view.travel import Travel, build_markers
from simsat.settings.profile import Profile, table_of
from simsat.telemetry.stops import stops_deg

_BACKGROUND, _COMMANDED = "#111923", "#ffd166"
_DRAWN_TOP_SPEED_RAD_S = 7.0  # At their true speed the wheels would only flicker.


class Scene:
    def __init__(self, profile: Profile) -> None:
        body, stops = body_of(profile), stops_deg(profile)
        camera = ui.scene.perspective_camera(fov=28)
        scene = ui.scene(grid=False, background_color=_BACKGROUND, camera=camera, fps=15)
        with scene, scene.group().rotate(math.pi, 0, 0):  # North-east-down, seen upright.
            build_dial(scene)
            body.build_stand(scene)
            self._travel = Travel(scene, stops)
            with scene.group() as self._commanded:
                build_pointer(scene, _COMMANDED, outside=True)
            with scene.group() as self._body:
                self._rotors = build_rotors(scene, profile, body.build_body(scene, profile))
                build_markers(scene, stops)
                build_pointer(scene, "#ffffff", outside=False)
        scene.move_camera(1.7, -2.95, 1.2, 0, 0, -0.14, duration=0)
        self._spin_share = _DRAWN_TOP_SPEED_RAD_S / table_of(profile).wheel_speed_rad_s
        self._spin_rad = [0.0] * len(self._rotors)
        self._time_s = 0.0

    def show(self, moment: Moment) -> None:
        frame, time_s = moment.sample.frame, moment.sample.time_s
        euler_rad = frame.euler_deg * math.radians(1)
        self._body.rotate(euler_rad.x, euler_rad.y, euler_rad.z)
        self._travel.follow(euler_rad)
        roll, pitch, yaw = map(math.radians, frame.target_deg)
        self._commanded.rotate(roll, pitch, yaw)
        for n, wheel in enumerate(frame.wheels):
            self._spin_rad[n] += wheel.speed_rad_s * (time_s - self._time_s) * self._spin_share
            self._rotors[n].rotate(0, self._spin_rad[n], 0)
        self._time_s = time_s
