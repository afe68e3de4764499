"""Growth, ogives, catch equations, recruitment, equilibrium and reference points."""
