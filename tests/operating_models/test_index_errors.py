"""Best fits with standard errors by year, and from a stock that was fished before its data."""

from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import mse
from tests.findings.simulated import AGES, MATURITY, SELECTIVITY, WEIGHTS
from tests.helpers import estimates, said, write_scenario, write_table

DEPLETED = Path(__file__).parents[1] / "findings/cases/aspm-depleted-start/scenario.toml"
F = np.interp(np.arange(30), [0, 15, 29], [0.1, 0.5, 0.1])
BIOLOGY = {
    "type": "aspm", "data": "data.csv", "indices": ["cpue"], "ages": [1, 8], "steepness": 0.7,
    "natural_mortality": 0.2, "weights": WEIGHTS.tolist(), "initial_depletion": 1.0,
    "maturity": {"type": "table", "values": MATURITY.tolist()},
    "selectivity": {"type": "table", "values": SELECTIVITY.tolist()},
}  # fmt: skip


def fished(f):
    """Catch, mid-year exploitable biomass and SSB of a stock that starts unfished."""
    numbers = 1000 * np.exp(-0.2 * (AGES - 1)) / np.where(AGES == 8, 1 - np.exp(-0.2), 1)
    unfished, rows = numbers @ (WEIGHTS * MATURITY), []
    for level in f:
        z, ssb = 0.2 + level * SELECTIVITY, numbers @ (WEIGHTS * MATURITY)
        caught, middle = numbers * (1 - 0.2 / z) * (1 - np.exp(-z)), numbers * np.exp(-z / 2)
        rows.append((caught @ WEIGHTS, middle @ (WEIGHTS * SELECTIVITY), ssb))
        alive, left = numbers * np.exp(-z), ssb / unfished
        numbers = np.array([2800 * left / (0.3 + 2.5 * left), *alive[:-2], alive[-2:].sum()])
    return np.transpose(rows)


def fit(folder, columns, uncertainty=(), **keys):
    write_table(folder / "data.csv", year=range(1980, 2010), **columns)
    tables = {"model": BIOLOGY | keys, "uncertainty": dict(uncertainty)}
    return mse.fit(write_scenario(folder / "stock.toml", **tables))


@pytest.mark.parametrize("status", ["exploitable", "spawning"])
@pytest.mark.parametrize("given", [True, False])
def test_a_fished_start_is_the_end_of_a_long_history(tmp_path, status, given):
    catch, *kinds = fished([0, *[0.25] * 300, *F])
    biomass = kinds[status == "spawning"]
    first = biomass[300] / biomass[0]
    columns = {"catch": catch[-30:], "cpue": kinds[0][-30:]}
    ours = estimates(
        fit(tmp_path, columns, status=status, initial_depletion=first if given else "estimate")
    )
    found = [ours[x] for x in ("b0", "initial_depletion", "b_current")]
    assert found == pytest.approx([biomass[0], first, biomass[-1]], rel=1e-5)


def test_a_depleted_start_is_warned_of_and_can_be_given():
    assert "taken as unfished in 2005" in said(mse.fit(DEPLETED), "caution", "model")[0]
    results = mse.fit(DEPLETED, overrides={"model.initial_depletion": 0.29})
    assert estimates(results)["b_current_over_b0"] == pytest.approx(0.153, abs=0.015)
    assert said(results, topic="model") == []


def test_a_start_that_fishing_cannot_reach_is_named(tmp_path):
    catch, cpue, _ = fished(F)
    late = {"type": "knife_edge", "age": 7}
    keys = {"selectivity": late, "status": "spawning", "initial_depletion": 0.1}
    results = fit(tmp_path, {"catch": catch, "cpue": cpue}, **keys)
    assert "could not be fished down" in " ".join(results.warnings)
    assert estimates(results)["initial_depletion"] > 0.3


def test_a_year_with_a_large_error_hardly_counts(tmp_path):
    catch, cpue, _ = fished(F)
    bad = np.arange(30) > 26
    columns = {"catch": catch, "cpue": cpue * np.where(bad, 3, 1), "se": np.where(bad, 2, 0.01)}
    indices = [{"name": "cpue", "standard_errors": "se"}]
    ours = estimates(
        fit(tmp_path, columns, {"method": "bootstrap", "samples": 50}, indices=indices)
    )
    assert ours["b_current"] == pytest.approx(cpue[-1], rel=1e-3)
    assert estimates(fit(tmp_path, columns))["b_current"] > 1.2 * cpue[-1]


@pytest.mark.parametrize("estimated", [True, False])
def test_the_fit_is_the_greatest_likelihood(tmp_path, estimated):
    rng, catch = np.random.default_rng(2), np.interp(np.arange(30), [0, 18, 29], [10, 120, 40])

    def middles(k, r):
        path = [k]
        for taken in catch:
            path.append(max(path[-1] * (1 + r - r * path[-1] / k) - taken, 1e-6))
        return np.convolve(path, [0.5, 0.5], "valid")

    se = rng.uniform(0.02, 0.3, 30)
    cpue = middles(1000, 0.3) * rng.lognormal(0, np.hypot(se, 0.15))

    def loss(x):
        sd = np.sqrt(se**2 + 0.05**2 + estimated * x[3] ** 2)
        return -stats.norm(x[2], sd).logpdf(np.log(cpue / middles(*np.exp(x[:2])))).sum()

    options = {"xatol": 1e-8, "fatol": 1e-10, "maxiter": 5000}
    best = optimize.minimize(loss, [6.9, -1.2, 0, 0.1], method="Nelder-Mead", options=options)
    write_table(tmp_path / "data.csv", year=range(1980, 2010), catch=catch, cpue=cpue, se=se)
    index = {"name": "cpue", "standard_errors": "se", "fixed_sd": 0.05, "estimated_sd": estimated}
    model = {"type": "production", "data": "data.csv", "indices": [index]}
    ours = estimates(mse.fit(write_scenario(tmp_path / "stock.toml", model=model)))
    assert [ours["b0"], ours["r"], ours["q_cpue"]] == pytest.approx(np.exp(best.x[:3]), rel=1e-3)
    assert ours["aic"] == pytest.approx(2 * (best.fun + 3 + estimated), abs=1e-5)


def test_the_bootstrap_follows_the_stated_errors(tmp_path):
    catch, cpue, _ = fished(F)
    index = {"name": "cpue", "standard_errors": "se", "estimated_sd": False}
    spreads = [
        estimates(
            fit(
                tmp_path,
                {"catch": catch, "cpue": cpue, "se": [se] * 30},
                {"method": "bootstrap"},
                indices=[index],
            ),
            column="cv",
        )["b0"]
        for se in (0.01, 0.03)
    ]
    assert spreads[1] / spreads[0] == pytest.approx(3, rel=0.02)


def test_a_value_with_no_error_is_refused(tmp_path):
    catch, cpue, _ = fished(F)
    columns = {"catch": catch, "cpue": cpue, "se": ["0.1"] * 29 + [""]}
    with pytest.raises(mse.InputError, match=r"line 31, column 'se'.*no standard error"):
        fit(tmp_path, columns, indices=[{"name": "cpue", "standard_errors": "se"}])


def test_the_future_index_keeps_the_fitted_q_and_the_recent_errors(tmp_path):
    catch, cpue, _ = fished(F)
    bad = np.arange(30) < 6
    columns = {"catch": catch, "cpue": cpue * np.where(bad, 4, 1), "se": np.where(bad, 1.5, 0.03)}
    fit(tmp_path, columns, indices=[{"name": "cpue", "standard_errors": "se"}])
    series = mse.load(tmp_path / "stock.toml").cases[0].condition().indices["cpue"]
    assert np.ravel(series.fitted()) == pytest.approx([1, 0.03], rel=0.01)
