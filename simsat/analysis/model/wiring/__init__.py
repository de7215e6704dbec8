"""Checks for signals that a log has reversed, exchanged or wrongly scaled.

    one_axis        compares one wheel with the gyro, by correlation
    three_axes      tries each arrangement of the gyro and the wheels on a rigid body
    accelerometers  tries each arrangement of the accelerometers against the gyro

They share `arrangements`. Their tests stay apart, because each needs other signals: a log of one
wheel fits no rigid body, and a free swing has no wheel at all.
"""
