import numpy as np
import pytest
from pydantic import TypeAdapter

from mse.ground.errors import InputError
from mse.population.growth import Growth
from mse.population.ogives import Ogive, tabulate

AGES = np.arange(5.0)
GROWTH = Growth(linf=100.0, k=np.log(2))  # Lengths 0, 50, 75, 87.5 and 93.75.


def curve(years=range(2000, 2001), growth=GROWTH, **table):
    return tabulate(TypeAdapter(Ogive).validate_python(table), AGES, growth, years, "key")


@pytest.mark.parametrize(
    "table, expected",
    [
        ({"type": "logistic", "a50": 2, "width": 1 / np.log(3)}, [0.1, 0.25, 0.5, 0.75, 0.9]),
        (
            {"type": "logistic", "l50": 75, "width": 12.5 / np.log(4)},
            [1 / 4097, 1 / 17, 0.5, 0.8, 8 / 9],
        ),
        ({"type": "knife_edge", "age": 2}, [0, 0, 1, 1, 1]),
        ({"type": "knife_edge", "length": 80}, [0, 0, 0, 1, 1]),
        ({"type": "dome", "age": 2, "left": 1, "right": 2}, np.exp([-2, -0.5, 0, -0.125, -0.5])),
        (
            {"type": "dome", "length": 75, "left": 25, "right": 12.5},
            np.exp([-4.5, -0.5, 0, -0.5, -1.125]),
        ),
        ({"type": "table", "values": [0, 0.2, 1, 1, 0.5]}, [0, 0.2, 1, 1, 0.5]),
        ({"type": "table", "lengths": [50, 100], "values": [0, 1]}, [0, 0, 0.5, 0.75, 0.875]),
    ],
)
def test_shapes(table, expected):
    np.testing.assert_allclose(curve(**table)[0], expected, atol=1e-12)


def test_a_curve_moves_in_a_line_between_the_years_given():
    moving = curve(range(1999, 2004), type="logistic", a50={"2000": 1, "2002": 3}, width=1)
    assert [row.tolist().index(0.5) for row in moving] == [1, 1, 2, 3, 3]
    blended = curve(range(2001, 2002), type="table", values={"2000": [0] * 5, "2004": [1] * 5})
    assert blended.tolist() == [[0.25] * 5]


@pytest.mark.parametrize(
    "table, words",
    [
        ({"type": "logistic", "a50": 80, "width": 0.5}, "near zero"),
        ({"type": "table", "values": [0, 1]}, "Give 5"),
        ({"type": "table", "values": [0, 1], "lengths": [9, 3]}, "rising order"),
        ({"type": "knife_edge", "length": 3, "growth": None}, "growth"),
    ],
)
def test_a_curve_that_cannot_be_meant_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        curve(**table)
