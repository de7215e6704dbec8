# The CubeSat table with cameras, torque rods, driven trim masses and a battery. All are assumed.
extends: cubesat
name: cubesat-full

attitude:
  heading_aid: none

sensors:
  cameras: {driver: vrpn}

boards:
  coils: {driver: maestro}      # through H-bridges that take servo pulses
  steppers: {driver: tic}

actuators:
  rod_x: {kind: rod, board: coils, channel: 0, dipole_a_m2: [10, 0, 0]}
  rod_y: {kind: rod, board: coils, channel: 1, dipole_a_m2: [0, 10, 0]}
  rod_z: {kind: rod, board: coils, channel: 2, dipole_a_m2: [0, 0, 10]}

trim_masses:
  - {name: fore-aft, axis: [1, 0, 0], board: steppers, channel: 14,
     mass_kg: 0.05, mm_per_turn: 0.5, travel_mm: 40, position_mm: 0}
  - {name: sideways, axis: [0, 1, 0], board: steppers, channel: 15,
     mass_kg: 0.05, mm_per_turn: 0.5, travel_mm: 40, position_mm: 0}
  - {name: vertical, axis: [0, 0, 1], board: steppers, channel: 16,
     mass_kg: 0.05, mm_per_turn: 0.5, travel_mm: 40, position_mm: 0}

supply: {device: steppers, low_v: 21.6, empty_v: 20.4}  # six lithium cells
