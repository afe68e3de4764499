"""Dynamics shared by the age-structured models of one stock and one fishery."""
