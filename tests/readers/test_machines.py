"""Workbooks, Windows, and the limits of memory."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

import mse
from mse.readers import size_limits
from mse.readers.files import DataFiles
from tests.helpers import SMALL


def table(name):
    return DataFiles(Path()).table(name)


def rewrite(name, part, old, new):
    with zipfile.ZipFile(name) as book:
        parts = {each: book.read(each) for each in book.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new, 1)
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as book:
        for each, content in parts.items():
            book.writestr(each, content)


def test_empty_formatted_cells_count_towards_no_limit(case, monkeypatch):
    case("xlsx-formatted-cell")
    rows = b"".join(b'<row r="%d"><c r="XFD%d" s="1"/></row>' % (n, n) for n in range(20, 80_000))
    rewrite("fmt.xlsx", "xl/worksheets/sheet1.xml", b'<row r="1048576"', rows + b'<row r="1048576"')
    monkeypatch.setattr(size_limits, "MOST_BYTES", 500_000)
    assert table("fmt.xlsx").numbers("catch").tolist() == list(range(100, 112))


def test_an_error_is_not_a_gap_and_a_far_cell_is_named(case):
    case("xlsx-formatted-cell")
    book = openpyxl.Workbook()
    for row in (["year", "cpue"], [2001, 2], [2002, "#REF!"]):
        book.active.append(row)
    book.save("t.xlsx")
    with pytest.raises(mse.InputError, match=r"line 3.*#REF!"):
        table("t.xlsx").numbers("cpue", gaps=True)
    book.active["CA1000000"] = 1
    book.save("t.xlsx")
    with pytest.raises(mse.InputError, match="row 1000000 and column 79"):
        table("t.xlsx")


def test_an_ods_sheet_that_repeats_cells_without_end_is_refused(case):
    case("init-ordinary-refused")
    row = b'<table:table-row table:number-rows-repeated="%d">' % size_limits.MOST_CELLS
    rewrite("calc.ods", "content.xml", b"<table:table-row>", row)
    with pytest.raises(mse.InputError, match="too far"):
        table("calc.ods")


def test_a_file_is_known_by_its_content(case):
    case("init-ordinary-refused")
    Path("ano.csv").rename("text.xls")
    Path("old.xls").rename("book.csv")
    assert table("text.xls").numbers("captura")[0] == table("book.csv").numbers("catch")[0] == 1200
    Path("cut.ods").write_bytes(Path("calc.ods").read_bytes()[:500])
    Path("page.xls").write_text("<html><table><tr><td>year</td></tr></table>")
    for name in ("cut.ods", "page.xls"):
        with pytest.raises(mse.InputError, match="Save it as"):
            table(name)


@pytest.mark.parametrize("name", ["win1.toml", "win2.toml"])
def test_a_backslash_in_a_path_is_named(case, name):
    case("windows-paths")
    with pytest.raises(mse.InputError, match=r"\\(Users|tuna).*with / .*single quotes"):
        mse.load(name)


def test_a_path_from_windows_serves_anywhere(case):
    case("lowestoft-flr-index")
    assert "465.7" in mse.load("s.toml", {"model.lowestoft": "flr\\cod-INDEX.txt"}).summary()


@pytest.mark.parametrize("held", ["performance.csv", "results.zarr"])
def test_a_file_held_open_leaves_the_earlier_results_whole(command, monkeypatch, held):
    def contents():
        files = (x for x in Path("out").rglob("*") if x.is_file() and ".mse" not in x.parts)
        return {path: path.read_bytes() for path in files}

    def run(tac):
        changes = SMALL | {"strategies": f"{{A={{type='tac',tac={tac}}}}}"}
        return command(
            "run", "albacore", "--out", "out", *(f"--set={k}={v}" for k, v in changes.items())
        )

    def refusing(source, target, replace=Path.replace):
        if Path("out", held) in (source, target):
            raise PermissionError(13, "The file is being used by another process")
        return replace(source, target)

    assert run(20)[0] == 0
    before = contents()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refusing)
        status, _, err = run(10)
    assert status == 1 and f"{held} cannot be replaced. Close it in Excel" in err
    assert contents() == before
    assert run(10)[0] == 0
    assert contents().keys() == before.keys() and contents() != before


def test_a_table_of_too_many_rows_is_refused_as_it_is_read(command, monkeypatch):
    monkeypatch.setattr(size_limits, "MOST_ROWS", 1000)
    Path("big.csv").write_text("year,catch,cpue\n" + "2001,1234.5,1.234\n" * 5000)
    status, _, err = command("init", "big.csv", "out")
    assert status == 2 and "line 1001: it is larger than the limit" in err


def test_running_out_of_memory_is_one_line(command, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("mse.scenario.case.Case.condition", exhausted)
    status, _, err = command("fit", "albacore")
    assert status == 1 and err.splitlines()[-1].startswith("Error: memory ran out")
    assert "Traceback" not in err
