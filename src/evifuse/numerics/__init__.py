"""Arithmetic on logarithms of probabilities, so that nothing rounds to zero."""
