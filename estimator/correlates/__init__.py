"""Correlates of risk and controlled efficacy, for a panel of markers."""
