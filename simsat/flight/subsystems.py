"""The parts of the core, joined up."""

from simsat.flight.actuators.dumping import Dumper
from simsat.flight.actuators.equipment import Equipment
from simsat.flight.actuators.sharing import Sharing
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.control import Controller
from simsat.flight.guidance.steps import Guidance
from simsat.flight.laws import BUILT_IN
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.peer import Peer
from simsat.flight.safety.health import Health
from simsat.flight.safety.monitors import MonitorTable
from simsat.flight.safety.rest import RestDetector
from simsat.flight.safety.safing import Safing
from simsat.flight.signals import Signals
from simsat.flight.user_calls import UserCalls
from simsat.settings.drivers import Classes
from simsat.settings.plug_ins import LAW, is_a_peer
from simsat.settings.profile import Profile


class Subsystems:
    def __init__(self, profile: Profile, classes: Classes, calls: UserCalls) -> None:
        self.profile = profile
        self.navigation = navigation = Navigation(profile, classes, calls)
        self.wheels = wheels = WheelSet(profile, classes, calls)
        self.peer = peer = Peer(profile) if is_a_peer(profile.control.law) else None
        self.equipment = equipment = Equipment(profile, classes, calls)
        self.dumper = Dumper(profile, wheels, equipment.actuators, navigation.observer)
        self.sharing = sharing = Sharing(profile, wheels, equipment.actuators, self.dumper)
        self.health = Health(profile, navigation, wheels, peer, equipment)
        self.monitors = MonitorTable(profile.monitors, self.health, wheels.wheels)
        self.rest = RestDetector(profile, navigation)
        self.safing = Safing(navigation, wheels, self.monitors)
        self.guidance = Guidance(profile)
        self.signals = Signals()
        self.log_of_filter = self.signals.logger("filter")
        self.log_of_law = log = self.signals.logger("law")
        make_law = (lambda _: peer) if peer else classes.get(LAW) or BUILT_IN[profile.control.law]
        self.controller = Controller(profile, make_law, self.health, wheels, sharing, calls, log)
