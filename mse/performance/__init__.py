"""Performance indicators, their Monte Carlo error, and objectives."""
