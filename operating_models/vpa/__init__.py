"""Virtual population analysis: untuned, with ad hoc tuning, or by ADAPT."""
