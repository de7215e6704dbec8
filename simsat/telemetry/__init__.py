"""Record, read, replay, export and import."""
