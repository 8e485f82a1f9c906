"""The paper's five steps, and their checks."""
