"""What exerts torque: the wheels, the fans, jets and rods, and how they share it."""
