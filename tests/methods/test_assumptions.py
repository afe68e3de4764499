import numpy as np
import pytest

import mse
from mse import methods
from tests.helpers import DETERMINISTIC, estimates, paths, reference_data, write_scenario
from tests.operating_models.age_data import WEIGHTS, KnownStock, M


def test_the_rerun_of_a_known_stock_gives_its_catch_and_yield_per_recruit(tmp_path):
    stock = KnownStock(tmp_path)
    scenario = stock.scenario(terminal_f=stock.f[-1].tolist(), average_years=1, landed_fraction=0.5)
    found = methods.compare_assumptions(scenario, multipliers=[0.5]).squeeze("mortality")
    given, f, m = found.sel(discards="included"), stock.f[-1], M[-1]

    def landed(numbers, fishing):
        return 0.5 * (numbers * fishing / (fishing + m) * (1 - np.exp(-fishing - m))) @ WEIGHTS

    recruits = np.exp(np.log(stock.numbers[:, 0]).mean())
    assert given["status_quo_landings"] == pytest.approx(
        landed(np.append(recruits, stock.survivors[1:]), f), rel=1e-4
    )
    steady = recruits * np.exp(-np.append(0, np.cumsum(f / 2 + m)[:-1]))
    steady[-1] /= 1 - np.exp(-f[-1] / 2 - m[-1])
    assert given["long_term_yield"][0] == pytest.approx(landed(steady, f / 2), rel=1e-4)
    # With the same share discarded at every age, ignoring it halves the stock but not the advice.
    ignored = found.sel(discards="ignored")
    assert ignored["ssb"] == pytest.approx(given["ssb"].item() / 2)
    np.testing.assert_allclose(ignored["forecast"], given["forecast"])


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("vpa_ns_cod", {"fbar_ages": [2, 4]}),
        ("vpa_ns_haddock", {"fbar_ages": [2, 4], "plus_group": 8}),
    ],
)
def test_status_quo_forecasts_move_less_with_m_than_yield_curves_do(tmp_path, name, keys):
    model = {"type": "vpa", "lowestoft": str(reference_data(name)), "retrospective": 0} | keys
    found = methods.compare_assumptions(
        write_scenario(tmp_path / "s.toml", model=model),
        natural_mortality={"low": 0.1, "high": 0.4},
    )
    low, high = (found.sel(mortality=x, discards="included") for x in ("low", "high"))
    assert high["status_quo_landings"] / low["status_quo_landings"] == pytest.approx(1, abs=0.15)
    assert (low["relative_yield"] / high["relative_yield"]).sel(multiplier=0.5) > 1.3


def test_a_schaefer_stocks_sensitivity_to_its_initial_depletion_is_that_of_two_fits(albacore):
    changes = {
        "model.type": "production",
        "model.initial_depletion": 0.8,
        "uncertainty.method": "none",
    }
    found = methods.scenario_sensitivities(
        mse.load(albacore, changes), keys=["model.initial_depletion"]
    )
    low, high = (
        estimates(mse.fit(albacore, overrides=changes | {"model.initial_depletion": x}))["b0"]
        for x in (0.78, 0.82)
    )
    assert found["sensitivity"].sel(quantity="b0").item() == pytest.approx(
        np.log(high / low) / np.log(0.82 / 0.78), rel=0.02
    )


def test_shot_in_the_loop_tends_to_the_catch_that_its_recruitment_term_implies():
    strategies = {"shot": {"type": "shot", "years": 1, "multiplier": 0.2}}
    results = mse.run("albacore", overrides=DETERMINISTIC | {"strategies": strategies})
    before, last = results.fits["base"]["catch"][0, -2:, 0].values
    steady = 0.2 * (last - 0.6 * before) / 0.4
    assert paths(results, "tac", "shot")[2:, 0] == pytest.approx(
        steady + (28 - steady) * 0.6 ** np.arange(1, 9)
    )
