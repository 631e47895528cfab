"""Simulations that rerun the papers' experiments, and our own, through the product."""
