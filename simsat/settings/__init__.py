"""Profiles and maneuvers: their models, and the reader of their files."""
