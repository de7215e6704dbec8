"""Pure flight logic: no I/O and no clock."""
