"""Numerical tools that know nothing of vaccines. Each works on a batch of problems at once."""
