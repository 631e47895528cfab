"""One module per page of docs/validation, each with a function `write(page)`."""
