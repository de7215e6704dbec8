"""What a table that nobody has measured is expected to have, as standard deviations.

None has the dimension of a mass: each is an angle, a time, or a share of the table's own inertia.
So the same motion gives the same relative result on a table of any size. They matter only where a
run says nothing, and there they go into the errors. All are assumed.
"""

import math

STEADY_TORQUE_RAD_S2 = 1.07e-4
"""The room's, over the largest moment. It is what Hines (2007) measured about the vertical."""
DRAG_PER_S, QUADRATIC_DRAG_PER_RAD = 5e-4, 3e-3
WINDAGE_PER_RAD = 3e-5
"""Over the wheel's inertia."""
SPRING_PER_S2 = (0.01, 0.01, 0.001)
"""About each body axis, for the watch. A fit to a whole run has a spring only if it shows."""
FLEXING_S2 = 3e-4
"""A third of the inertia on a mode at 5 Hz, or a twentieth at 2 Hz."""
MISALIGNMENT_RAD = math.radians(1.0)
"""Of a wheel's axis."""
PRODUCT = 0.03
"""Of inertia, over the geometric mean of its two moments."""
GYRO_BIAS_RAD_S = math.radians(5.0) / 3600
"""A tactical gyro's. A large one shows in the data, and a profile may give its own."""
GYRO_POSITION_M = 2.0
"""From the bearing's centre. No table has its sensor much farther out than this."""
