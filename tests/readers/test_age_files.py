from pathlib import Path

import numpy as np
import pytest

from mse.ground.errors import InputError
from mse.readers import lowestoft
from mse.readers.age_tables import age_table
from mse.readers.files import DataFiles
from mse.readers.table_finder import text_table

FILE = Path("f.dat")
HEADER = "A title\n1 2\n2001 2002\n1 3\n"
FULL = [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    "text, expected",
    [
        ("year,1,2,3+\n2001,1,2,3\n2002,4,5,6", FULL),
        ("Year,age1,age2,Age 3\n2002,4,5,6\n2001,1,2,3", FULL),
        ("age,2001,2002\n1,1,4\n2,2,5\n3+,3,6", FULL),
        (
            "year,age,other,x\n"
            + "\n".join(f"{2001 + i // 3},{1 + i % 3},0,{i + 1}" for i in range(6)),
            FULL,
        ),
        ("age,anything\n1,1\n2,2\n3,3", [[1, 2, 3]] * 2),
        ("year,x\n2001,7\n2003,9", [[7] * 3, [np.nan] * 3]),
    ],
)
def test_long_and_wide_tables(text, expected):
    table = age_table(text_table(text, FILE), ["x"])
    np.testing.assert_array_equal(table.on([2001, 2002], [1, 2, 3])[..., 0], expected)


def test_a_cell_given_twice_is_refused():
    with pytest.raises(InputError, match=r"line 3.*year 2001 and age 1 is given twice"):
        age_table(text_table("year,age,x\n2001,1,5\n2001,1,6", FILE), ["x"])


@pytest.mark.parametrize(
    "body, expected",
    [
        ("1\n1 2 3\n\n4,\t5, 6  note\n", FULL),
        ("2\n1 2 3", [[1, 2, 3]] * 2),
        ("3\n0.2", [[0.2] * 3] * 2),
        ("5\n7\n8", [[7] * 3, [8] * 3]),
    ],
)
def test_lowestoft_layouts(body, expected):
    assert lowestoft.is_data_file(HEADER + body)
    table = lowestoft.read_data(HEADER + body, FILE, [])
    np.testing.assert_array_equal(table.on([2001, 2002], [1, 2, 3])[..., 0], expected)


@pytest.mark.parametrize(
    "body, message",
    [
        ("1\n1 2 3\n4 5", "line 7: it has 2 numbers, but the row for 2002 needs 3"),
        ("1\n2001 1 2 3", "line 6: it has 4 numbers"),
        ("1\n1 2 3", "ends before the row for 2002"),
        ("1\n1 -2 3", "line 6: -2 is negative"),
        ("4\n1", "layout code 4"),
    ],
)
def test_lowestoft_faults(body, message):
    with pytest.raises(InputError, match=message):
        lowestoft.read_data(HEADER + body, FILE, [])


def test_rows_beyond_the_header_are_pointed_out():
    warnings = []
    lowestoft.read_data(HEADER + "2\n1 2 3\n4 5 6", FILE, warnings)
    assert "from line 7" in warnings[0]


def test_a_tuning_file():
    text = "Title\n102\nTrawl 1\n2001 2002\n1 1 0 1\n2 3\n10 1 2 99\n20 3 -1\n"
    text += "Survey\n2002 2002\n1 1 .5 .75\n1 1\n1 8\n"
    trawl, survey = lowestoft.read_tuning(text, FILE)
    assert (trawl.name, survey.timing) == ("Trawl 1", (0.5, 0.75))
    np.testing.assert_array_equal(
        trawl.numbers.on([2001, 2002], [2, 3])[..., 0], [[1, 2], [3, np.nan]]
    )
    assert trawl.effort.values.ravel().tolist() == [10, 20]


def test_files_are_found_by_index_or_by_name(tmp_path):
    for name in ("codCN.dat", "weca.txt", "mo_raw.dat"):
        (tmp_path / name).touch()
    (tmp_path / "index").write_text("Title\n1\n****\nC:\\VPA\\CODCN.DAT\nweca.txt\n")
    expected = {"catch_numbers": "codCN.dat", "catch_weights": "weca.txt"}
    assert lowestoft.find_files(DataFiles(tmp_path), "index") == expected
    assert lowestoft.find_files(DataFiles(tmp_path), ".") == expected
    (tmp_path / "hadcn.dat").touch()
    with pytest.raises(InputError, match="could each hold catch_numbers"):
        lowestoft.find_files(DataFiles(tmp_path), ".")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_lowestoft_files_in_any_encoding(tmp_path, encoding):
    text = HEADER.replace("A title", "Morue, Côte") + "1\n1 2 3\n4 5 6\n"
    (tmp_path / FILE).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    table = lowestoft.read_data(DataFiles(tmp_path).text(FILE.name), FILE, [])
    assert table.values[..., 0].tolist() == FULL
