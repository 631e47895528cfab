"""The checks of a matrix study. To add one, write a function and list it in its module.

- `columns`: is each column a sample?
- `counts` and `scales`: what do the values show of their kind and their scale?
- `design`: do the samples void the test?
- `samples` and `sex`: is each sample sound, and what the sheet says it is?
"""
