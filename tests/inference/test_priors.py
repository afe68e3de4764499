import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.special import ndtri

from mse.ground.errors import InputError
from mse.inference.priors import Prior, distribution
from mse.readers.files import DataFiles
from tests.helpers import write_table

SCORES = ndtri((np.arange(20_000) + 0.5) / 20_000)


def draws(prior, folder=None, *bounds):
    made = distribution(
        TypeAdapter(Prior).validate_python(prior), DataFiles(folder), "key", *bounds
    )
    return made.from_normal(SCORES)


@pytest.mark.parametrize(
    "prior, mean, sd",
    [
        (0.3, 0.3, 0),
        ({"type": "uniform", "lower": 2, "upper": 8}, 5, 3**0.5),
        ({"type": "log_uniform", "lower": 1, "upper": np.e}, np.e - 1, 0.492),
        ({"type": "normal", "mean": -1, "sd": 2}, -1, 2),
        ({"type": "normal", "mean": 0, "sd": 1, "lower": 0}, 0.7979, 0.6028),
        ({"type": "lognormal", "mean": 4, "cv": 0.25}, 4, 1),
        ({"type": "lognormal", "median": 1, "log_sd": 0.2}, 1.0202, 0.2061),
        ({"type": "beta", "a": 2, "b": 2, "lower": 1, "upper": 3}, 2, 0.2**0.5),
        ({"type": "table", "edges": [0, 1, 3], "probabilities": [0.5, 0.5]}, 1.25, 0.878),
    ],
)
def test_moments(prior, mean, sd):
    values = draws(prior)
    assert [values.mean(), values.std()] == pytest.approx([mean, sd], rel=2e-3)


def test_a_product_of_lognormal_factors_has_its_closed_form():
    factors = {
        "a": {"prior": {"type": "lognormal", "median": 2, "log_sd": 0.3}},
        "b": {"prior": {"type": "lognormal", "median": 4, "log_sd": 0.4}, "power": -1},
        "c": {"prior": 0.2, "loss": True},
        "d": {"prior": 3, "share": 0.25},
    }
    logs = np.log(draws({"type": "factors", "factors": factors}))
    assert [np.exp(logs.mean()), logs.std()] == pytest.approx([2 / 4 * 0.8 * 1.5, 0.5], rel=5e-3)


def test_a_steepness_prior_gives_each_other_stock_an_equal_share(tmp_path):
    rng = np.random.default_rng(1)
    h, ssb = np.repeat([0.4, 0.8], [60, 200]), rng.uniform(20, 1000, 260)
    recruits = 4 * h * 200 * ssb / (1000 * (1 - h) + ssb * (5 * h - 1)) * rng.lognormal(0, 0.1, 260)
    write_table(tmp_path / "other.csv", stock=h, ssb=ssb, recruits=recruits, spr0=np.full(260, 5))
    prior = {"type": "other_stocks", "data": "other.csv"}
    assert np.quantile(draws(prior, tmp_path), [0.25, 0.75]) == pytest.approx([0.4, 0.8], abs=0.02)
    write_table(
        tmp_path / "other.csv",
        stock=h[:60],
        ssb=ssb[:60],
        recruits=recruits[:60],
        spr0=np.full(60, 5),
    )
    assert np.median(draws(prior | {"median": 0.9}, tmp_path)) == pytest.approx(0.9, abs=1e-3)


def test_a_prior_that_reaches_impossible_values_is_refused():
    with pytest.raises(InputError, match=r"key: it allows values from -0\.4 to 1"):
        draws({"type": "normal", "mean": 0.3, "sd": 0.1}, None, 0, 10)
