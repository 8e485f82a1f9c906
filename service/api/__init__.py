"""The HTTP interface. Nothing is fitted in this process."""
