"""Seeded matrices of simulated runs, flown through the real flight code."""
