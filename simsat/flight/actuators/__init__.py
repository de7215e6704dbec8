"""What exerts torque: each wheel, and how they share it."""
