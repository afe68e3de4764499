"""Biomass dynamic models: Schaefer, Fox and Pella-Tomlinson."""
