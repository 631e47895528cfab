"""Methods that work on e-values: evidence whose mean is at most 1 for an unchanged gene."""
