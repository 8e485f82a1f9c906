"""The functions that need no service."""
