"""Desk methods that need no simulation. Each returns a labelled `xarray.Dataset`."""

from mse.methods.assumptions import compare_assumptions, scenario_sensitivities
from mse.methods.category_three import chr, mean_length, rb, rfb
from mse.methods.forecasts import catch_options, catch_ratio_forecast, catch_ratios, compatible_f
from mse.methods.length import length_vpa, length_vpa_sensitivities, lengths_to_ages
from mse.methods.linear_models import discard_anova, discard_rates, multiplicative_model
from mse.methods.long_term import jones_curves
from mse.methods.proxy import proxy_yield
from mse.methods.recruitment import calibrate_recruitment, recruitment_factors, recruitment_kalman
from mse.methods.sensitivity import relative_sensitivities
from mse.methods.shot_forecasts import shot, shot_kalman

__all__ = [
    "calibrate_recruitment",
    "catch_options",
    "catch_ratio_forecast",
    "catch_ratios",
    "chr",
    "compare_assumptions",
    "compatible_f",
    "discard_anova",
    "discard_rates",
    "jones_curves",
    "length_vpa",
    "length_vpa_sensitivities",
    "lengths_to_ages",
    "mean_length",
    "multiplicative_model",
    "proxy_yield",
    "rb",
    "recruitment_factors",
    "recruitment_kalman",
    "relative_sensitivities",
    "rfb",
    "scenario_sensitivities",
    "shot",
    "shot_kalman",
]
