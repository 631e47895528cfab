"""Methods that ask whether a gene differs in at least r studies."""
