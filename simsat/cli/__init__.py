"""The `simsat` command: the only place that joins the simulated rig to the rest."""
