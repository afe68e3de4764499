"""Long names and units of the variables and quantities in the results."""

from mse.outcome import BY_FLEET

MASS, BIOMASS, RATE, RATIO = "mass", "biomass", "per year", "1"

_LABELS = {
    "advice": ("Advised catch", MASS),
    "tac": ("TAC", MASS),
    "catch": ("Catch", MASS),
    "landings": ("Landings", MASS),
    "discards": ("Discards", MASS),
    "managed_catch": ("Catch or landings of the fleets under the TAC", MASS),
    "spawning_catch": ("Catch in the spawning season", MASS),
    "start_biomass": ("Recruited biomass at the start of the year", MASS),
    "large_share_by_mass": ("Share of the catch's weight from large fish", RATIO),
    "large_share_by_number": ("Share of the catch's numbers from large fish", RATIO),
    "biomass": ("Biomass", BIOMASS),
    "estimated_biomass": ("Estimated biomass", BIOMASS),
    "estimate_over_truth": ("Estimated biomass / true biomass", RATIO),
    "ssb": ("Spawning biomass", BIOMASS),
    "f": ("Fishing mortality", RATE),
    "recruits": ("Recruits", "catch units / weight units"),
    "depletion": ("Biomass / B0", RATIO),
    "shortfall": ("The cap on fishing held the catch back", RATIO),
    "fallback": ("The advice was unusable, and the fallback was taken", RATIO),
    "limited_down": ("A limit held the TAC below the advice", RATIO),
    "limited_up": ("A limit held the TAC above the advice", RATIO),
    "fit_failed": ("The refit did not converge", RATIO),
    "fit_on_bound": ("The refit ended on a bound", RATIO),
    "numbers": ("Numbers at the start of the year", "catch units / weight units"),
    "strength": ("Year-class strength of the recruits", RATIO),
    "rhat_worst": ("Highest R-hat", RATIO),
    "iterations": ("Iterations of each chain", RATIO),
    "msy": ("MSY", MASS),
    "b0": ("Unfished biomass, B0", BIOMASS),
    "bmsy": ("Biomass at MSY, Bmsy", BIOMASS),
    "fmsy": ("F at MSY", RATE),
    "b_current": ("Current biomass", BIOMASS),
    "b_current_over_b0": ("Current biomass / B0", RATIO),
    "b_current_over_bmsy": ("Current biomass / Bmsy", RATIO),
    "bmsy_over_b0": ("Bmsy / B0", RATIO),
    "catch_current": ("Current catch", MASS),
    "f_current": ("Current F", RATE),
    "ssb_current": ("Current spawning biomass", BIOMASS),
    "ssb0": ("Unfished spawning biomass", BIOMASS),
    "recruited_b0": ("Recruited B0", MASS),
    "ssb_msy": ("Spawning biomass at MSY", BIOMASS),
    "log_likelihood": ("Log-likelihood", RATIO),
    "aic": ("AIC", RATIO),
    "replacement_yield": ("Replacement yield", MASS),
    "tac_status_quo": ("Next TAC at status quo F", MASS),
    "tac_f01": ("Next TAC at F0.1", MASS),
    "f01": ("F0.1", RATE),
    "fmax": ("Fmax", RATE),
    "fbar": ("Current mean F", RATE),
    "recruitment_sd": ("Log SD of recruitment", RATIO),
    "recruitment_autocorrelation": ("Autocorrelation of recruitment", RATIO),
    "share_segmented": ("Share of samples with a segmented curve", RATIO),
    "share_ricker": ("Share of samples with a Ricker curve", RATIO),
    "share_beverton_holt": ("Share of samples with a Beverton-Holt curve", RATIO),
    "effective_sample_size": ("Effective sample size", RATIO),
    "largest_weight": ("Largest importance weight", RATIO),
    "draws": ("Draws", RATIO),
    "steepness": ("Steepness", RATIO),
    "catch_at_msy": ("Catch at MSY, with dead discards", MASS),
    "forecast_miss": ("Largest relative miss of SS3's forecast SSB", RATIO),
    "ss3_ssb_virgin": ("SS3's virgin spawning output", BIOMASS),
    "ss3_ssb_msy": ("SS3's spawning output at MSY", BIOMASS),
    "ss3_msy": ("SS3's MSY", MASS),
    "ss3_catch_at_msy": ("SS3's catch at MSY, with dead discards", MASS),
    "ss3_proxy_ssb_msy": ("SS3's spawning output at its proxy for MSY", BIOMASS),
    "ss3_proxy_msy": ("SS3's landings at its proxy for MSY", MASS),
    "ss3_proxy_catch_at_msy": ("SS3's catch at its proxy for MSY, with dead discards", MASS),
    "r": ("Intrinsic growth rate, r", RATE),
    "shape": ("Shape, p", RATIO),
    "process_sd": ("Log SD of process error", RATIO),
    "process_error": ("Process error, as a factor on the biomass at the year's end", RATIO),
    "ssb_over_bmsy": ("Start-of-year biomass / Bmsy", RATIO),
    "divergent": ("Share of trajectories that broke down", RATIO),
    "initial_depletion": ("Initial biomass / B0", RATIO),
}
_PREFIXES = {
    "q_": "Catchability of ",
    "rhat_": "R-hat of ",
    "median_": "Posterior median of ",
    "ess_": "Effective sample size of ",
    "m_": "M of ",
    "catch_in_": "Catch in ",
    "sigma_": "Residual log SD of ",
    "estimated_sd_": "Estimated log SD of ",
    "runs_p_": "P-value of the runs test of ",
    "mase_": "Hindcast MASE of ",
    "mohn_rho_": "Mohn's rho for ",
}


def attributes(name: str, mass_units: str, biomass_units: str | None = None) -> dict[str, str]:
    """The `long_name` and `units` of a variable or quantity. Biomass may have its own units."""
    long_name, units = _LABELS.get(name.removeprefix(BY_FLEET), (name, ""))
    for prefix, words in _PREFIXES.items():
        if name.startswith(prefix) and name != "rhat_worst":
            long_name = words + name.removeprefix(prefix)
            units = {"catch_in_": MASS, "m_": RATE}.get(prefix, units)
    named = {MASS: mass_units, BIOMASS: mass_units if biomass_units is None else biomass_units}
    return {"long_name": long_name, "units": named.get(units, units)}


def label(name: str, mass_units: str, biomass_units: str | None = None) -> str:
    """The words for an axis or a row: the long name, with the units if it is a mass."""
    long_name, units = attributes(name, mass_units, biomass_units).values()
    is_mass = _LABELS.get(name, ("", ""))[1] in (MASS, BIOMASS)
    return f"{long_name} ({units})" if is_mass and units else long_name
