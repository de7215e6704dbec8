"""The parts of the core, joined up."""

from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.control import Controller
from simsat.flight.guidance.steps import Guidance
from simsat.flight.laws import BUILT_IN
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.health import Health
from simsat.flight.safety.monitors import MonitorTable
from simsat.flight.safety.rest import RestDetector
from simsat.flight.safety.safing import Safing
from simsat.flight.user_calls import UserCalls
from simsat.settings.drivers import Classes
from simsat.settings.plug_ins import LAW
from simsat.settings.profile import Profile


class Subsystems:
    def __init__(self, profile: Profile, classes: Classes, calls: UserCalls) -> None:
        self.profile = profile
        self.navigation = navigation = Navigation(profile, classes, calls)
        self.wheels = wheels = WheelSet(profile, classes, calls)
        self.health = Health(profile, navigation, wheels)
        self.monitors = MonitorTable(profile.monitors, self.health, wheels.wheels)
        self.rest = RestDetector(profile, navigation)
        self.safing = Safing(navigation, wheels, self.monitors)
        self.guidance = Guidance(profile)
        make_law = classes.get(LAW) or BUILT_IN[profile.control.law]
        self.controller = Controller(profile, make_law, self.health, wheels, calls)
