"""Pololu's Maestro servo controller and Tic stepper controller. docs/pololu.md has the details."""

from drivers.pololu.maestro import Maestro, Pulses
from drivers.pololu.tic import Tic

__all__ = ["Maestro", "Pulses", "Tic"]
