"""The law of tracker.py for `cubesat`, as a program of its own. It needs nothing of simsat.

python peer.py 5500
"""

import socket
import sys

import numpy as np

INERTIA = np.diag([0.25, 0.28, 0.35])
KP, KD, INTEGRAL_TIME_S = 0.64 * INERTIA, 1.6 * INERTIA, 10.0


def serve(line: socket.socket) -> None:
    integral, last_s = np.zeros(3), 0.0
    while True:
        datagram, sender = line.recvfrom(4096)
        if len(datagram) != 24 * 8:
            continue
        request = np.frombuffer(datagram, "<f8")
        tick, time_s = request[:2]
        rate, error, rate_error, _, acceleration, momentum = request[6:].reshape(6, 3)
        if tick == 0:  # A new run.
            integral, last_s = np.zeros(3), time_s
        integral, last_s = integral + KP @ error * (time_s - last_s) / INTEGRAL_TIME_S, time_s
        torque = np.cross(rate, INERTIA @ rate + momentum) + INERTIA @ acceleration
        torque += KP @ error + KD @ rate_error + integral
        line.sendto(np.array([tick, *torque, *integral], "<f8").tobytes(), sender)


if __name__ == "__main__":
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 5500))
        print(f"udp://127.0.0.1:{own.getsockname()[1]}", flush=True)
        serve(own)
