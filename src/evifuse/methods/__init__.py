"""Ways to combine studies: pure functions of the evidence, unaware of files and workflows."""
