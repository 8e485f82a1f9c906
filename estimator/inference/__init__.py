"""Perturbation, bands and tests: the same for every question."""
