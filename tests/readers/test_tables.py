import numpy as np
import pytest

from mse.ground.errors import InputError
from mse.readers.files import DataFiles

CLEAN = "year,catch,cpue\n1990,1.5,\n1991,0,2e-1\n1992,30,4\n"


def read(tmp_path, content):
    (tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    years, table = DataFiles(tmp_path).table("data.csv").by_year()
    return years, table.numbers("catch"), table.numbers("cpue", gaps=True, zeros=False)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("# Sénégal\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        "Year  Catch CPUE\n1990 1.5 NA\n1991 0 .2\n1992 30 4",
        '" Year ",CATCH,cpue\n\n1992,30,4\n,,\n1990,"1.5",-\n1991,0,0.2\n',
    ],
)
def test_forms_of_one_table(tmp_path, content):
    years, catch, cpue = read(tmp_path, content)
    assert years == range(1990, 1993)
    np.testing.assert_array_equal([catch, cpue], [[1.5, 0, 30], [np.nan, 0.2, 4]])


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("catch", "cacth", "header: there is no column 'catch'.*'cacth'"),
        ("cpue", "catch", "more than one column 'catch'"),
        (",30,", ",-30,", "line 4, column 'catch': -30 is negative. Give"),
        (",30,", ",,", "line 4, column 'catch': the value is missing"),
        (",30,", ",3O,", "line 4, column 'catch': '3O' is not a number"),
        (",30,", ",inf,", "'inf' is not a number"),
        (",30,", ",1,030,", "line 4: it has 4 cells"),
        (",4\n", ",0\n", "line 4, column 'cpue': 0 is zero.*leave the cell empty"),
        ("1992", "1993", "line 4.*gap in the years, from 1991 to 1993. Add a row for 1992"),
        ("1992", "1990", "1990 is also on line 2"),
        ("1992", "1992.5", "not a whole number"),
        (CLEAN, "", "holds no table"),
    ],
)
def test_a_fault_is_named_with_its_place_and_mend(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"data\.csv: .*{message}"):
        read(tmp_path, CLEAN.replace(old, new))
