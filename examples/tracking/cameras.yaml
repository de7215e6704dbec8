# The cubesat table under motion capture. The simulated rig brings a server of its own.
extends: cubesat
attitude: {heading_aid: none}
sensors:
  cameras: {driver: vrpn, port: "socket://127.0.0.1:3883", body: Table}
