"""What is read from an FLStock and from a SAM fit."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mse.ground.errors import InputError
from mse.readers.files import DataFiles
from mse.readers.r_files import read_stock, stocks_in
from tests.helpers import reference_data
from tests.readers import made_up_r as r

DISCARDING = ("landed_fraction", "landings_weights", "discard_weights")
BIOLOGY = ("numbers", "f", "natural_mortality", "weights", "maturity")
COLUMNS = dict(zip(BIOLOGY, ("stock.n", "harvest", "m", "stock.wt", "mat"), strict=True))
PAST = r.history(discards=True)
SAM_PAST = r.history(discards=True, process_sd=r.PROCESS_SD)


@pytest.fixture
def read(tmp_path):
    return lambda stock: read_stock(
        DataFiles(tmp_path), r.write_rds(tmp_path / "a.rds", stock).name
    )


@pytest.fixture
def stock():
    return r.flstock(discards=True)


@pytest.fixture
def fit():
    return r.sam_fit(discards=True)


def values(found, key):
    return found.tables[key].values[..., 0]


def ssb(found):
    n, f, m, weights, maturity = (values(found, key) for key in BIOLOGY)
    before = f * values(found, "f_before_spawning") + m * values(found, "m_before_spawning")
    return (n * weights * maturity * np.exp(-before)).sum(axis=1)


def assert_says(found, level, words):
    assert [x.level for x in found.findings if words in x] == [level], found.findings


def test_an_flstock(read, stock):
    found = read(stock)
    for key in (*BIOLOGY, "catch_weights", *DISCARDING):
        assert_allclose(values(found, key), getattr(PAST, key))
    table = found.tables["f"]
    assert (table.years, table.ages) == (list(range(1991, 2021)), list(range(1, 9)))
    assert (table.samples, table.file.name) == (None, "a.rds")
    assert (found.kind, found.title, found.units) == ("FLStock", "Made-up stock", "t")
    assert (found.fbar_ages, found.last_catch_year, found.findings) == ((3, 6), 2020, [])


def test_iterations_are_samples(read):
    stock = r.flstock(iterations=3)
    tables = read(stock).tables
    assert (tables["numbers"].samples, tables["weights"].samples) == (["1", "2", "3"], None)
    assert tables["numbers"].values[4, 1, 2] == stock["stock.n"].value[1, 4, 0, 0, 0, 2]
    assert not set(DISCARDING) & set(tables)
    stock["m"] = r.flquant(np.ones((30, 8, 2)), PAST.years)
    with pytest.raises(InputError, match="m has 2 iterations"):
        read(stock)


def test_years_with_no_numbers_and_empty_slots_are_left_out(read, stock):
    stock["stock.n"].value[:, [0, -2, -1]] = np.nan
    stock["m.spwn"].value[:] = np.nan
    found = read(stock)
    assert found.tables["f"].years == list(range(1992, 2019))
    assert_allclose(values(found, "f"), PAST.f[1:-2])
    assert "m_before_spawning" not in found.tables


@pytest.mark.parametrize("slot", ["discards.n", "landings.n", "catch.n", "catch.wt", "discards.wt"])
def test_a_slot_of_the_catch_that_is_na_follows_from_the_others(read, stock, slot):
    stock[slot].value[:] = np.nan
    found = read(stock)
    for key in ("landed_fraction", "catch_weights", "landings_weights"):
        assert_allclose(values(found, key), getattr(PAST, key))
    assert_allclose(values(found, "discard_weights")[:, :3], PAST.discard_weights[:, :3])


def test_zero_weights_stand_for_na(read, stock):
    stock["landings.wt"].value[[0, -1]] = 0
    assert_allclose(values(read(stock), "landings_weights"), PAST.landings_weights)
    stock = r.flstock()
    stock["catch.wt"].value[:] = 0
    assert_allclose(values(read(stock), "catch_weights"), PAST.landings_weights)


def test_an_age_with_no_catch_takes_its_usual_share_but_a_year_does_not(read, stock):
    for slot in ("catch.n", "landings.n", "discards.n"):
        stock[slot].value[0, 5] = 0
        stock[slot].value[:, -1] = np.nan
    found = read(stock)
    assert values(found, "landed_fraction")[5, 0] == pytest.approx(0.2)
    assert (found.tables["landed_fraction"].last_year, found.last_catch_year) == (2019, 2019)


def test_discards_that_are_not_in_the_catch_are_set_aside(read, stock):
    stock["discards.n"].value[:] *= 1000
    found = read(stock)
    assert_allclose(values(found, "landed_fraction"), PAST.landed_fraction)
    assert_says(found, "caution", "set aside")


@pytest.mark.parametrize(("slot", "units"), [("discards.n", "1"), ("catch.wt", "g")])
def test_units_are_converted(read, stock, slot, units):
    stock[slot].value[:] *= 1000
    stock[slot].attributes["units"] = units
    found = read(stock)
    assert_allclose(values(found, "landed_fraction"), PAST.landed_fraction)
    assert_allclose(values(found, "catch_weights"), PAST.catch_weights)
    assert_says(found, "note", "converted")


@pytest.mark.parametrize(
    ("count", "units"), [("10^3", "t"), ("1000", "t"), ("1e+06", "kt"), ("1", "kg"), ("NA", "")]
)
def test_units_of_biomass(read, stock, count, units):
    for slot in ("stock.n", "catch.n", "landings.n", "discards.n"):
        stock[slot].attributes["units"] = count
    assert read(stock).units == units


@pytest.mark.parametrize(
    ("slot", "factor", "words"),
    [
        ("stock.n", np.nan, "inputs, but no results: stock.n is all NA"),
        ("harvest", np.nan, "inputs, but no results: harvest is all NA"),
        ("m", -1, "m is negative in 1991, at age 1"),
        ("harvest", np.inf, "harvest is infinite"),
        ("stock.wt", 1000, "stock weights are about .* times"),
        ("discards.wt", 0.001, "discard weights are about .* times"),
    ],
)
def test_values_that_are_refused(read, stock, slot, factor, words):
    stock[slot].value[:] *= factor
    with pytest.raises(InputError, match=words):
        read(stock)


@pytest.mark.parametrize("units", ["hr", "NA"])
def test_harvest_must_be_f(read, stock, units):
    stock["harvest"].attributes["units"] = units
    with pytest.raises(InputError, match=f"units of '{units}'"):
        read(stock)


@pytest.mark.parametrize(("axis", "words"), [(2, "2 units"), (3, "2 seasons"), (4, "2 areas")])
def test_parts_of_a_stock_are_refused(read, stock, axis, words):
    stock["stock.n"].value = stock["stock.n"].value.repeat(2, axis)
    with pytest.raises(InputError, match=words):
        read(stock)


def test_labels_that_are_refused(read, stock):
    every = [
        slot.attributes for slot in stock.values() if "units" in getattr(slot, "attributes", ())
    ]
    every[0]["dimnames"]["year"] = r.labels(PAST.years + 1)
    with pytest.raises(InputError, match="does not have the ages and years"):
        read(stock)
    for each in every:
        each["dimnames"] |= {"age": [*list("1234567"), "+gp"], "year": r.labels(PAST.years)}
    with pytest.raises(InputError, match=r"ages \(1, .*\+gp\) are not whole"):
        read(stock)
    names = stock["stock.n"].attributes["dimnames"]
    stock["stock.n"].attributes["dimnames"] = {"len": names.pop("age")} | names
    with pytest.raises(InputError, match="by 'len'"):
        read(stock)


@pytest.mark.parametrize(
    ("slot", "where", "factor", "words"),
    [
        ("range", 2, np.nan, "plus group"),
        ("stock.n", ..., 1000, "typically 1e+03 times catch.n"),
        ("stock.n", np.s_[:, 3], 2.5, "over twice catch.n, or under half, in 1994"),
        ("m", ..., 3, "cohorts"),
        ("landings.wt", ..., 1.2, "more than 5%"),
    ],
)
def test_doubts_about_an_flstock(read, stock, slot, where, factor, words):
    stock[slot].value[where] *= factor
    assert_says(read(stock), "caution", words)


def test_forecast_years_are_doubted(read, stock):
    weights = stock["stock.wt"].value
    weights[:, -3:] = weights[:, -6:-3].mean(axis=1, keepdims=True)
    assert_says(read(stock), "caution", "2018, 2019, 2020 are a mean")
    for slot in ("catch.n", "landings.n", "discards.n"):
        stock[slot].value[:, -2:] = np.nan
    assert_says(read(stock), "caution", "no catch in 2019, 2020")


def test_a_sam_fit(read, fit):
    found = read(fit)
    for key in BIOLOGY:
        assert_allclose(values(found, key), getattr(SAM_PAST, key))
    for key in ("catch_weights", *DISCARDING):
        assert_allclose(values(found, key)[:-1], getattr(SAM_PAST, key)[:-1])
        assert found.tables[key].last_year == 2019
    assert_allclose(found.ssb.values[:, 0, 0], SAM_PAST.ssb)
    assert_allclose(found.process_sd, [0] + 7 * [r.PROCESS_SD])
    assert (found.fbar_ages, found.last_catch_year, found.findings) == ((3, 6), 2019, [])
    state = found.last_state
    numbers, f = state.at_age(state.mean[:, None] + np.log([1, 2]))
    assert state.year == 2020
    assert_allclose(numbers, SAM_PAST.numbers[-1, :, None] * [1, 2])
    assert_allclose(f, SAM_PAST.f[-1, :, None] * [1, 2])


def test_fleets_are_joined_by_their_f(read, fit):
    """F is 0.1 for the first fleet, and 0.3 for the second, which leaves age 1 alone."""
    data, log_f = fit["data"], np.log([[0.1], [0.3]]).repeat(30, axis=1)
    fit["pl"]["logF"], data["fleetTypes"] = log_f, np.array([0, 0, 2])
    data["aux"].value[data["aux"].value[:, 1] == 2, 1] = 3
    fit["conf"]["keyLogFsta"] = np.array([[0] * 8, [-1] + [1] * 7, [-1] * 8])
    fit["sdrep"].update(estY=np.log([*SAM_PAST.numbers[-1], 0.1, 0.3]), covY=np.eye(10))
    by_fleet = {"propF": (0, 0.4), "landFrac": (1, 0.5), "catchMeanWeight": (4, 1.5)}
    for name, pair in (by_fleet | {"landMeanWeight": (4, 2), "disMeanWeight": (0, 1)}).items():
        data[name] = np.ones((30, 8, 2)) * pair
        data[name][:, 0, 1] = np.nan
    found = read(fit)
    expected = {"f": (0.1, 0.4), "f_before_spawning": (0, 0.3), "catch_weights": (4, 2.125)}
    expected |= {"landed_fraction": (1, 0.625), "landings_weights": (4, 2.8)}
    for key, pair in (expected | {"discard_weights": (0, 1)}).items():
        assert_allclose(values(found, key)[7, :2], pair)
    state = found.last_state
    assert_allclose(state.at_age(state.mean[:, None])[1][:2, 0], [0.1, 0.4])
    assert_says(found, "note", "2 catch fleets")


def test_an_unfished_age_and_tables_of_other_sizes(read, fit):
    fit["conf"]["keyLogFsta"][0, 0] = -1
    names = (r.labels(PAST.years[2:-1]), r.labels(r.AGES[1:]))
    fit["data"]["catchMeanWeight"] = r.R(PAST.catch_weights[2:-1, 1:, None], {"dimnames": names})
    fit["data"]["natMor"] = np.vstack([PAST.natural_mortality, np.ones((3, 8))])
    found = read(fit)
    assert not values(found, "f")[:, 0].any()
    assert_allclose(values(found, "catch_weights")[2:-1, 1:], PAST.catch_weights[2:-1, 1:])
    assert_allclose(values(found, "natural_mortality"), PAST.natural_mortality)


@pytest.mark.parametrize(
    ("switch", "name", "key", "expected"),
    [
        ("stockWeightModel", "logSW", "weights", 3),
        ("catchWeightModel", "logCW", "catch_weights", 3),
        ("matureModel", "logitMO", "maturity", 0.75),
        ("mortalityModel", "logNM", "natural_mortality", 3),
    ],
)
def test_biology_that_sam_models(read, fit, switch, name, key, expected):
    fit["conf"][switch] = 1
    with pytest.raises(InputError, match=name):
        read(fit)
    fit["pl"][name] = np.full((40, 8, 1) if name == "logCW" else (40, 8), np.log(3))
    assert_allclose(values(read(fit), key)[:-1], expected)


@pytest.mark.parametrize(
    ("part", "name", "value", "level", "words"),
    [
        ("opt", "convergence", 1, "serious", "did not converge"),
        ("sdrep", "pdHess", False, "serious", "Hessian"),
        ("sdrep", "gradient.fixed", 5.0, "serious", "gradient"),
        ("sdrep", "covY", None, "caution", "is missing"),
        ("sdrep", "covY", np.full((12, 12), np.nan), "caution", "semi-definite"),
        ("sdrep", "covY", 1 - 0.5 * np.eye(12), "caution", "semi-definite"),
        ("sdrep", "estY", np.ones(12), "caution", "other values"),
        ("conf", "maxAgePlusGroup", np.array([0, 1]), "caution", "plus group"),
        ("conf", "keyVarLogN", np.arange(8), "caution", "process error"),
        ("pl", "logF", np.log(1.01 * PAST.f.T[:4]), "serious", "own mean F"),
        ("conf", "noScaledYears", 2, "note", "scaled"),
        ("conf", "logNMeanAssumption", np.array([0, 1]), "note", "logNMeanAssumption"),
        ("conf", "fracMixN", 0.1, "caution", "heavy tails"),
        ("data", "natMor", np.ones((30, 8)), "caution", "cohorts"),
    ],
)
def test_findings_about_a_sam_fit(read, fit, part, name, value, level, words):
    fit[part][name] = value
    found = read(fit)
    assert_says(found, level, words)
    assert (found.last_state is None) == (name in ("covY", "estY", "logF"))


@pytest.mark.parametrize(
    ("part", "name", "value", "words"),
    [
        ("data", "sampleTimesEnd", np.array([0.5, 0.2]), "season"),
        ("conf", "isFishingSeason", np.array([1, 0]), "season"),
        ("conf", "keyLogFseason", np.zeros((2, 8)), "season"),
        ("conf", "keyLogFsta", np.full((2, 8), 4), "keyLogFsta"),
        ("data", "CompRisk", [{"Model": 1}], "causes of death"),
        ("conf", "maxAge", 9, "maxAge"),
        ("data", "propF", np.zeros((30, 8, 2)), "propF"),
        ("pl", "logN", np.full((8, 30), np.nan), "the fit failed"),
    ],
)
def test_sam_fits_that_are_refused(read, fit, part, name, value, words):
    fit[part][name] = value
    with pytest.raises(InputError, match=words):
        read(fit)


def test_a_time_of_spawning_holds_until_the_next(read, fit):
    fit["data"]["recruitmentTimeOfYear"] = np.array([-1, 0.25])
    found = read(fit)
    for key in ("m_before_spawning", "f_before_spawning"):
        assert values(found, key)[:, 3].tolist() == [0] + 29 * [0.25]


def test_sam_inputs_are_not_results(read, fit):
    for inputs in (fit["data"], fit.value | {"opt": np.nan, "sdrep": np.nan}):
        with pytest.raises(InputError, match="inputs, but no results"):
            read(inputs)


def assert_as_in_table(found, path, **more):
    table = pd.read_csv(path)
    for key, column in (COLUMNS | {"catch_weights": "catch.wt"} | more).items():
        assert_allclose(values(found, key), table.pivot(index="year", columns="age", values=column))


def test_ten_real_flstocks():
    files = DataFiles(reference_data("eqsim_saithe"))
    found = {
        x: read_stock(files, f"icesStocks.rda:{x}") for x in stocks_in(files, "icesStocks.rda")
    }
    assert len(found) == 10
    assert_as_in_table(found["saiNS"], files.path("saithe.csv"))
    assert (found["saiNS"].fbar_ages, found["saiNS"].units) == ((3, 6), "t")
    doubted = [name for name, x in found.items() if any(y.level != "note" for y in x.findings)]
    assert doubted == ["codIS", "solKA", "codWS"]
    # Sole in kg are marked as grams, one cod's discards are in other units than its landings,
    # and another's plus group has no landings weight.
    assert found["solKA"].units == ""
    assert values(found["codWS"], "landed_fraction")[0, 0] == pytest.approx(461 / 515)
    assert values(found["codNS"], "landings_weights")[0, -1] == pytest.approx(11.941, abs=1e-3)


def test_a_real_sam_fit():
    files = DataFiles(reference_data("sam_fit_cod"))
    found = read_stock(files, "fit.expected.Rdata")
    assert_as_in_table(found, files.path("stock.csv"), landed_fraction="landed_fraction")
    assert_allclose(found.ssb.values.ravel(), pd.read_csv(files.path("summary.csv"))["ssb"])
    state = pd.read_csv(files.path("last_year_covariance.csv"), index_col=0).to_numpy()
    assert_allclose(found.last_state.mean, state[:, 0])
    assert_allclose(found.last_state.covariance, state[:, 1:])
    assert (found.fbar_ages, found.last_catch_year) == ((2, 4), 2014)


def test_a_real_sam_fit_that_models_maturity():
    found = read_stock(DataFiles(reference_data("r_files")), "cod_sam_fit.rds")
    assert ssb(found)[-1] == pytest.approx(37912.3, abs=0.05)
    assert_allclose(ssb(found), found.ssb.values.ravel())
    assert {each.level for each in found.findings} == {"note"}


def test_a_real_flstock_of_inputs():
    with pytest.raises(InputError, match="inputs, but no results"):
        read_stock(DataFiles(reference_data("r_files")), "plaice_flstock.rds")
