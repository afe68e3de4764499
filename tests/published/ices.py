"""Methods of fish stock assessment (ICES 1985)"""

import numpy as np
import pandas as pd
import xarray as xr

from mse import methods
from tests.helpers import reference_data
from tests.published.comparison import Row, worst

# Table 3.2.1: F and numbers in 1 cm classes from 14 cm, and F in 2 cm and 5 cm classes.
F_1CM = np.array([
    0.001, 0.025, 0.035, 0.054, 0.063, 0.047, 0.091, 0.126, 0.453, 0.481, 0.71, 1.133, 1.473, 1.106,
    1.206, 1.343, 1.496, 1.746, 2.099, 2.344, 2.291, 2.342, 2.3, 2.287, 2.061, 1.671, 1.578, 1.895,
    2.256, 2.289, 2.495, 2.057, 2.113, 2.245, 2.408, 2.299, 2.011, 2.171, 2.141, 2.387, 2.02, 1.969,
    2.172, 2.173, 2.549, 2.238, 1.342, 0.795, 0.914, 0.514, 0.555, 0.467,
])  # fmt: skip
NUMBERS_1CM = np.array([
    19658.3, 19516.2, 19355.6, 19186.5, 19002.1, 18809.2, 18626.0, 18408.4, 18162.6, 17669.8,
    17160.0, 16487.1, 15528.2, 14378.8, 13521.6, 12635.6, 11708.4, 10744.8, 9711.7, 8591.2, 7473.3,
    6494.7, 5604.7, 4827.5, 4142.4, 3588.4, 3174.2, 2813.6, 2428.9, 2031.5, 1683.6, 1362.8, 1133.4,
    930.9, 749.1, 587.7, 460.5, 367, 284, 217.3, 158.8, 119.3, 88.4, 62.2, 42.5, 26.4, 16.6, 12,
    9.5, 7, 5.6, 4.3,
])  # fmt: skip
F_2CM = np.array([
    0.013, 0.044, 0.055, 0.109, 0.467, 0.923, 1.288, 1.275, 1.622, 2.222, 2.317, 2.293, 1.864,
    1.738, 2.272, 2.273, 2.179, 2.352, 2.091, 2.264, 1.99, 2.165, 2.374, 1.049, 0.697, 0.467,
])  # fmt: skip
F_5CM = np.array([
    0, 0.045, 0.377, 1.254, 2.003, 2.128, 2.115, 2.23, 2.147, 2.216, 0.787, 0.467,
])  # fmt: skip
LENGTHS = np.arange(14, 66)
# The numbers have too few digits near the plus group, so they are worked out again from F.
_SURVIVAL = np.exp(-(F_1CM[:-1] + 0.2) * np.log((70 - LENGTHS[:-1]) / (70 - LENGTHS[1:])) / 0.5)
_NUMBERS = 19658.3 * np.append(1, np.cumprod(_SURVIVAL))
CATCH = np.append(-np.diff(_NUMBERS) * F_1CM[:-1] / (F_1CM[:-1] + 0.2), 0.7 * _NUMBERS[-1])
GROWTH = {"linf": 70, "k": 0.5, "natural_mortality": 0.2, "terminal_exploitation": 0.7}

# Table 2.1.4: North Sea haddock, ages 0-11.
F = [0.480, 0.420, 0.590, 1.005, 1.034, 0.818, 0.785, 0.978, 0.786, 0.944, 0.9, 0.9]
F_STAR = [0.064, 0.199, 0.533, 0.968, 1.009, 0.816, 0.785, 0.978, 0.786, 0.944, 0.9, 0.9]
M_STAR = [2.036, 1.435, 0.361, 0.249, 0.239, 0.209] + [0.2] * 6


def _worst(name, labels, printed, ours, tolerance, reason=""):
    cells = (dict(zip(labels, np.asarray(x).tolist(), strict=True)) for x in (printed, ours))
    return worst(name, *cells, tolerance, reason)


def catch_ratios():
    """Table 2.1.2: catch ratios for 1980-82, from the F and M of Table 2.1.4

    The tolerance is the rounding of the printed F: two decimals at ages 0-2 under M = 0.2, and
    three under M at age.
    """
    older = [0.429724, 0.267795, 0.419762, 0.309202, 0.332871, 0.332871]
    printed = {
        "M = 0.2": ([0.453557, 0.706033, 0.648416, 0.304777, 0.251534, 0.351556], F, 0.2),
        "M at age": ([0.448817, 0.701472, 0.649921, 0.304858, 0.254240, 0.350980], F_STAR, M_STAR),
    }
    ages = [f"age {age}" for age in range(12)]
    tolerances = {"M = 0.2": 0.006, "M at age": 0.0005}
    return [
        _worst(
            name,
            ages,
            young + older,
            methods.catch_ratios(f=f, natural_mortality=m)["ratio"],
            tolerances[name],
        )
        for name, (young, f, m) in printed.items()
    ]


def discard_rates():
    """Table 1.6.3.1: proportions of haddock discarded, 1975-84

    The tolerances allow for the rounding of the yearly proportions. Age 5 is printed more finely.
    """
    by_age = [
        [0.98, 0.98, 0.92, 0.96, 0.94, 0.98, 0.95, 0.93, 0.93, 0.94],
        [0.64, 0.75, 0.60, 0.62, 0.42, 0.56, 0.62, 0.46, 0.56, 0.55],
        [0.30, 0.22, 0.24, 0.15, 0.08, 0.04, 0.19, 0.18, 0.23, 0.12],
        [0.13, 0.02, 0.02, 0.11, 0.005, 0.004, 0.01, 0.05, 0.06, 0.05],
        [0.009, 0.005, 0.002, 0.008, 0.003, np.nan, 0.002, np.nan, 0.04, 0.008],
    ]
    ours = methods.discard_rates(
        xr.DataArray(by_age, {"age": range(1, 6), "year": range(1975, 1985)})
    )
    ages = [f"age {age}" for age in range(1, 5)]
    gaps = "Ours leaves out two blank years. Counting them as 0 gives the printed mean."
    return [
        _worst("mean", ages, [0.95, 0.58, 0.17, 0.04], ours["mean"][:4], 0.01),
        _worst("SD", ages, [0.023, 0.095, 0.078, 0.047], ours["sd"][:4], 0.005),
        Row("mean, age 5", 0.008, ours["mean"][4].item(), None, gaps),
        Row("SD, age 5", 0.013, ours["sd"][4].item(), 0.002),
    ]


def length_vpa():
    """Table 3.2.1: length VPA in wider classes

    The catches are not printed. They follow from the 1 cm column of F, and are then pooled. Both
    columns of F are rounded to 0.001, and the tolerance is that for each.
    """
    numbers = methods.length_vpa(LENGTHS, CATCH, **GROWTH)["numbers"]
    rows = [
        _worst("numbers, 1 cm classes", [f"{x} cm" for x in LENGTHS], NUMBERS_1CM, numbers, "1%")
    ]
    for bounds, printed in ((range(14, 65, 2), F_2CM), (range(10, 66, 5), F_5CM)):
        catch = np.histogram(LENGTHS, [*bounds, 99], weights=CATCH)[0]
        ours = methods.length_vpa(bounds, catch, **GROWTH)["f"]
        rows.append(
            _worst(
                f"F, {bounds.step} cm classes", [f"{x} cm" for x in bounds], printed, ours, 0.002
            )
        )
    return rows


def length_sensitivities():
    """Tables 3.2.2 and 3.2.3: sensitivities of the length VPA

    First order, to K, L-infinity and M; then second order. The tolerance is 0.01, for the rebuilt
    catches, or a tenth of the printed value where that is less.
    """
    ours, rows = methods.length_vpa_sensitivities(LENGTHS, CATCH, **GROWTH), []
    inputs = ["k", "linf", "natural_mortality"]
    printed = {
        ("numbers", 14): [-0.186, -0.329, 0.186],
        ("numbers", 30): [-0.092, -0.215, 0.092],
        ("f", 14): [1.186, 1.590, -0.186],
        ("f", 30): [1.092, 1.987, -0.092],
        ("f", 60): [1.134, 8.704, -0.134],
    }
    for (name, length), values in printed.items():
        held = (
            (0.01,)
            if length < 60
            else (None, "The two drift apart near the plus group; no cause was found.")
        )
        rows.append(
            _worst(
                f"{name} at {length} cm",
                inputs,
                values,
                ours[name].sel(length=length, input=inputs),
                *held,
            )
        )
    for name, pair, value, *held in (
        ("numbers", ("k", "k"), 0.209, 0.01),
        ("numbers", ("natural_mortality", "natural_mortality"), 0.022, "10%"),
        ("numbers", ("k", "linf"), 0.397, None, "No cause was found."),
        ("numbers", ("linf", "linf"), 0.747, 0.01),
        ("f", ("k", "k"), 0.012, "10%"),
        ("f", ("k", "linf"), 1.550, None, "No cause was found."),
    ):
        second = ours[f"{name}_second"].sel(length=14, input=pair[0], other=pair[1]).item()
        rows.append(Row(f"{name} at 14 cm, to {' and '.join(pair)}", value, second, *held))
    return rows


def senegal_hake():
    """Jones's method on the Senegal hake of Sparre and Venema (1998)"""
    data = pd.read_csv(reference_data("lca_hake_senegal") / "hake.csv")
    given = {"linf": 130, "k": 0.1, "natural_mortality": 0.28, "terminal_exploitation": 0.5}
    ours = methods.length_vpa(
        data["mid_length_cm"] - 3, data["catch_thousands"], **given, method="jones"
    )
    return [
        _worst(
            "F", [f"{x} cm" for x in data["mid_length_cm"]], data["F_published"], ours["f"], 0.005
        )
    ]


SECTIONS = catch_ratios, discard_rates, length_vpa, length_sensitivities, senegal_hake
