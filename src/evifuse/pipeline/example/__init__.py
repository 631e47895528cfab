"""The built-in example: simulated studies with a known truth."""
