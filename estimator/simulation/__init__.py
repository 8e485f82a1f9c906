"""Simulated trials, and studies of how the estimator behaves on them."""
