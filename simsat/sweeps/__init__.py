"""Many simulated runs: the engine that flies them, and a user's sweep over settings and seeds."""

from simsat.shadowing import require_own

require_own("hil")
