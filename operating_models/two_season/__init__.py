"""Stocks by age and sex, fished before and during spawning, which may share areas."""
