"""Reading Stock Synthesis output: in any of its forms, and never wrongly."""

import gzip
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.readers.files import DataFiles
from mse.readers.stock_synthesis import locating
from mse.readers.stock_synthesis.report import NEEDED, read_report
from operating_models.stock_synthesis.settings import StockSynthesisSettings
from tests.helpers import reference_data
from tests.readers.made_up_report import MadeUpReport

KNOWN = MadeUpReport(last=2006, forecast=2)
TEXT = KNOWN.text()
SEEDED = settings(max_examples=60, deadline=None, derandomize=True)


def read(folder, content, name="Report.sso"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_report(DataFiles(folder), locating.Run(name, None, None))


def assert_right(report, known=KNOWN):
    np.testing.assert_allclose(report.numbers, known.numbers, rtol=1e-5)
    np.testing.assert_allclose(report.ssb, known.ssb, rtol=1e-5)
    np.testing.assert_allclose(report.catch, known.catches[:, :, 0], rtol=1e-5)
    np.testing.assert_allclose(report.landings, known.catches[:, :, 1], rtol=1e-5)
    np.testing.assert_allclose(report.effort, known.f, rtol=1e-5)
    np.testing.assert_allclose(report.natural_mortality[-1, -1, -1], known.m, rtol=1e-5)
    np.testing.assert_allclose(report.selection.dead[0, :, 0], known.dead, rtol=1e-5)
    assert [fleet.name for fleet in report.layout.fleets] == ["trawl", "longline", "acoustic"]
    assert (report.pope, report.curve) == (known.pope, known.curve)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reports")


@settings(SEEDED, max_examples=20)
@given(
    st.builds(
        MadeUpReport,
        durations=st.sampled_from([(1.0,), (0.25, 0.75), (0.5, 0.25, 0.25)]),
        areas=st.integers(1, 2),
        pope=st.booleans(),
        forecast=st.integers(0, 3),
        seed=st.integers(0, 99),
        last=st.just(2004),
    )
)
def test_any_model_is_read_as_it_was_written(folder, known):
    assert_right(read(folder, known.text()), known)


FORMS = {
    "windows": lambda text: text.replace("\n", "\r\n"),
    "indented": lambda text: text.replace("\n", "\n "),
    "spaced": lambda text: text.replace(" ", " \t ").replace("Function: \t", "Function:"),
    "long exponents": lambda text: re.sub(r"(\de[-+])(\d\d)\b", r"\g<1>0\2", text),
    "old words": lambda text: text.replace(" Sex ", " Gender ").replace("SSB_", "SPB_"),
    "other gaps": lambda text: text.replace(" _ ", " -1.#IND "),
    "contents": lambda text: text.replace("\n\n", "\nY report:35 NUMBERS_AT_AGE\n\n", 1),
    "like titles": lambda text: text.replace("\n\n", "\nNatural_Mortality_Bmark\n1 2\n\n", 1),
}


@SEEDED
@given(
    st.sets(st.sampled_from(list(FORMS))),
    st.sampled_from(["latin-1", "utf-8-sig", "utf-16"]),
    st.booleans(),
)
def test_the_way_that_it_was_saved_changes_nothing(folder, forms, encoding, zipped):
    text = TEXT.replace("made up", "Göteborg")
    for name in [name for name in FORMS if name in forms][::-1]:
        text = FORMS[name](text)
    content = text.encode(encoding)
    assert_right(read(folder, gzip.compress(content) if zipped else content))


@SEEDED
@given(st.integers(1, TEXT.index("\nSELEX_database")), st.booleans())
def test_a_report_that_is_cut_short_names_a_section(folder, length, zipped):
    content = TEXT[:length].encode()
    with pytest.raises(mse.InputError, match=r"Report\.sso: section \w+: "):
        read(folder, gzip.compress(content)[:-8] if zipped else content)


def test_the_section_in_which_it_ends_is_the_one_named(folder):
    with pytest.raises(mse.InputError, match="section NUMBERS_AT_AGE: the report ends within it"):
        read(folder, TEXT[: TEXT.index("NUMBERS_AT_AGE") + 900])


@pytest.mark.parametrize("section", [*NEEDED, "MOVEMENT"])
def test_a_section_that_is_switched_off_is_named(folder, section):
    with pytest.raises(mse.InputError, match=f"section {section}: it is not there.*starter.ss"):
        read(folder, KNOWN.text(without=[section]))


@settings(SEEDED, max_examples=250)
@given(st.data())
def test_a_damaged_line_is_refused_or_leaves_a_stock_that_projects(folder, data):
    lines = TEXT.split("\n")
    title = data.draw(st.sampled_from([*NEEDED, "MOVEMENT", "INDEX_2"]))
    row = next(n for n, line in enumerate(lines) if line.startswith(title))
    row += data.draw(st.integers(0, 12))
    cells = lines[row].split() or [""]
    cells[data.draw(st.integers(0, len(cells) - 1))] = data.draw(
        st.sampled_from(["", "_", "nan", "oops", "-3", "0", "9999999", "1 1", "\n"])
    )
    lines[row] = data.draw(st.sampled_from([" ".join(cells)] * 4 + ["", f"{lines[row]}\n" * 2]))
    (folder / "Report.sso").write_text("\n".join(lines))
    try:
        with np.errstate(all="ignore"):
            model = StockSynthesisSettings(type="", report="Report.sso").prepare(DataFiles(folder))
    except mse.InputError as error:
        assert error.file and error.mend
    else:
        (run,) = model.runs
        assert run.miss < 0.005 or "serious" in [each.level for each in run.findings]


def test_a_missing_row_is_not_taken_as_no_fish(folder):
    lines = TEXT.split("\n")
    del lines[lines.index("NUMBERS_AT_AGE") + 9]
    with pytest.raises(mse.InputError, match="NUMBERS_AT_AGE: some of its rows are missing"):
        read(folder, "\n".join(lines))


def test_a_folder_stands_for_its_report_or_for_those_within_it(tmp_path):
    names = [
        "one/REPORT.SSO", "one/CompReport.sso", "one/Forecast-report.sso", "one/Report1.sso",
        "one/Covar.sso.gz", "one/retro/Report.sso", "grid/h10/Report.sso.gz", "grid/h9/Report.sso",
        "boot/Report_2.sso", "boot/Report_10.sso", "boot/covar_2.sso", "boot/covar.sso",
    ]  # fmt: skip
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert [run[:2] for run in locating.runs(DataFiles(tmp_path), ["one", "grid", "boot"])] == [
        ("one/REPORT.SSO", "one/Covar.sso.gz"),
        ("grid/h9/Report.sso", None),
        ("grid/h10/Report.sso.gz", None),
        ("boot/Report_2.sso", "boot/covar_2.sso"),
        ("boot/Report_10.sso", None),
    ]


@pytest.mark.parametrize("name", ["covar.sso", "control.ss"])
def test_another_of_ss3s_files_is_told_from_a_report(tmp_path, name):
    (tmp_path / name).write_text(KNOWN.covariance())
    with pytest.raises(mse.InputError, match=r"not a report\. Name the Report\.sso"):
        mse.init(tmp_path / name, tmp_path / "study")


@pytest.mark.parametrize("name", ["simple_324", "simple_small", "two_morph_seas_areas"])
def test_a_real_report_that_is_cut_anywhere_is_refused_or_read_whole(folder, name):
    content = gzip.decompress((reference_data("ss3") / name / "Report.sso.gz").read_bytes())
    whole, refused = read(folder, content), 0
    for length in np.random.default_rng(1).integers(100, len(content), 12):
        try:
            part = read(folder, content[:length])
        except mse.InputError as error:
            refused += 1
            assert error.place.startswith("section ")
        else:
            np.testing.assert_array_equal(part.natural_mortality, whole.natural_mortality)
            np.testing.assert_array_equal(part.numbers, whole.numbers)
    assert refused
