"""Checks on the fit, and the evidence behind them."""
