"""The sections that not every report has. Each module makes one, with `section`."""
