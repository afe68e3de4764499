"""Performance indicators and their Monte Carlo error."""
