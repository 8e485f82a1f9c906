"""Weighted regressions of an outcome on what was measured, with nothing averaged out."""
