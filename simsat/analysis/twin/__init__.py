"""From runs to a scenario's values, and the test of what a scenario leaves unexplained.

Each value goes by its key in a scenario, such as `room.draught_nm.2`. docs/twin.md has the methods.
"""
