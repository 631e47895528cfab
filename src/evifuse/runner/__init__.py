"""A whole run: its plan, its hold on the results folder, and what the Snakefile asks of it."""
