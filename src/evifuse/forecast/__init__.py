"""What a new study of a given size will find. docs/forecast.md has the equations."""
