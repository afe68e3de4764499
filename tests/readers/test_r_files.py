"""R's file format, and finding the stocks in a file."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mse.ground.errors import InputError
from mse.readers.files import DataFiles
from mse.readers.r_files import (
    is_r_file,
    read_stock,
    serialization,
    split_name,
    stocks_in,
    unpacking,
)
from mse.readers.r_files.serialization import parse
from tests.readers import made_up_r as r
from tests.readers.made_up_r import R, Verbatim, integers

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=60)
STOCK, FIT = r.flstock(years=4, discards=True), r.sam_fit(years=4, discards=True)
WHOLE = [r.serialized(STOCK), r.serialized(FIT)]


class InMemory(DataFiles):
    def content(self, name):
        return self.passed[name]


def read(value, **options):
    return parse(r.serialized(value, **options))[0]


def plain(found):
    if found.kind == "list":
        items = [plain(item) for item in found.items]
        return dict(zip(found.names, items, strict=True)) if found.names else tuple(items)
    return found.numbers.tolist() if found.kind == "numbers" else found.value


@given(
    st.recursive(
        st.none()
        | st.lists(st.text(max_size=5), min_size=1, max_size=3)
        | st.lists(st.floats(allow_nan=False), min_size=1, max_size=3).map(np.array)
        | st.lists(st.integers(1 - 2**31, 2**31 - 1), min_size=1, max_size=3).map(np.array),
        lambda inner: (
            st.lists(inner, max_size=3).map(tuple)
            | st.dictionaries(st.text(max_size=3), inner, min_size=1, max_size=3)
        ),
        max_leaves=8,
    ),
    st.sampled_from(list(r.COMPRESSORS)),
    st.sampled_from([2, 3]),
)
@SEEDED
def test_what_is_written_is_read(value, compress, version):
    found, _ = parse(r.COMPRESSORS[compress](r.serialized(value, version)))
    np.testing.assert_equal(plain(found), value)


def test_the_first_dimension_changes_fastest():
    cells = integers(13 | 1 << 9, 6, *range(6)) + r.pairlist({"dim": np.array([2, 3])})
    assert read(Verbatim(cells)).array.tolist() == [[0, 2, 4], [1, 3, 5]]


def test_na_of_each_type():
    real = Verbatim(integers(14, 1) + bytes.fromhex("7ff00000000007a2"))
    whole, logical = (Verbatim(integers(code, 1, -(2**31))) for code in (13, 10))
    *numbers, text = read((real, whole, logical, Verbatim(integers(16, 1, 9, -1)))).items
    assert all(np.isnan(each.numbers * 2).all() for each in numbers)
    assert text.value == [None]


@pytest.mark.parametrize(
    ("text", "stored", "flag", "native"),
    [
        ("Færø", "latin1", 1 << 14, "UTF-8"),
        ("Færø", "utf-8", 1 << 15, "CP1252"),
        ("Færø", "cp1252", 0, "unknown"),
        ("треска", "cp1251", 0, "CP1251"),
    ],
)
def test_encodings(text, stored, flag, native):
    vector = Verbatim(integers(16, 1) + r.string(text, stored, flag))
    assert read(vector, encoding=native).text == text


def test_vectors_saved_as_recipes():
    years = r.altrep("compact_intseq", r.encode(np.array([3.0, 1999, 1])))
    text = r.altrep("deferred_string", integers(2) + years.content + r.encode(0))
    wrapped = r.altrep("wrap_real", integers(2) + r.encode(2.5) + r.encode(0), units="kg")
    found = read((years, text, wrapped))
    assert plain(found) == ([1999, 2000, 2001], ["1999", "2000", "2001"], [2.5])
    assert found.items[2].slot("units").text == "kg"


def test_references_count_environments_and_pointers():
    holds_itself = integers(4, 0, 253, 2 | 1 << 10) + r.symbol("me") + integers(1 << 8 | 255)
    environment = Verbatim(holds_itself + integers(254, 254, 254))
    pointer, fourth = Verbatim(integers(22, 254, 254)), Verbatim(r.symbol("fourth"))
    again = Verbatim(integers(4 << 8 | 255)), Verbatim(integers(255, 2))
    found = read((environment, pointer, fourth, r.closure(), *again))
    assert plain(found)[-2:] == ("fourth", "me")


def test_a_long_pairlist_is_not_deep():
    assert len(read(Verbatim(integers(2, 254) * 20_000 + integers(254))).items) == 20_000


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (integers(19, 1) * 20_000, "one within another"),
        (integers(14, 2**31 - 1), "million numbers"),
        (integers(14, -1, 2**20, 0), "million numbers"),
        (integers(16, 2**31 - 1), "million objects"),
        (r.altrep("compact_intseq", r.encode(np.array([1e15, 1, 1]))).content, "million numbers"),
        (r.altrep("compact_intseq", r.encode(np.array([np.nan, 1, 1]))).content, "damaged"),
        (integers(24, 2**31 - 1), "ends too soon"),
        (integers(14, -5), "negative"),
        (integers(7 << 8 | 255), "refers to"),
        (integers(99), "no type 99"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_limits_and_damage(body, words):
    with pytest.raises(InputError, match=words):
        read(Verbatim(body))


def test_limits_on_the_whole_file(monkeypatch):
    monkeypatch.setattr(serialization, "MOST_OBJECTS", 100)
    with pytest.raises(InputError, match="objects and strings"):
        read((None,) * 101)
    monkeypatch.setattr(unpacking, "MOST_UNPACKED", 10**6)
    with pytest.raises(InputError, match="1 MB, once uncompressed"):
        parse(r.COMPRESSORS["gzip"](r.serialized(np.zeros(200_000))))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "ends too soon"),
        (b"year,age\n", "not a file of R's"),
        (b"RDA3\nA\n3\n", "ascii = TRUE"),
        (b"B\n" + struct.pack("<i", 3), "xdr = FALSE"),
        (b"X\n" + integers(4, 0, 0), "version 4"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
    ],
)
def test_other_forms_are_refused_by_name(tmp_path, content, words):
    (tmp_path / "a.rds").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.rds: .*{words}") as error:
        stocks_in(DataFiles(tmp_path), "a.rds")
    assert error.value.mend


@given(st.sampled_from(WHOLE), st.sampled_from(list(r.COMPRESSORS)), st.integers(0, 10**6))
@SEEDED
def test_a_file_cut_short_is_refused(whole, compress, cut):
    content = r.COMPRESSORS[compress](whole)
    with pytest.raises(InputError):
        parse(content[: cut % len(content)])


def test_the_checksum_is_checked():
    content = bytearray(r.COMPRESSORS["gzip"](WHOLE[0]))
    content[-6] ^= 1
    with pytest.raises(InputError, match="damaged"):
        parse(bytes(content))


@given(st.sampled_from(WHOLE), st.randoms(use_true_random=True))
@settings(SEEDED, max_examples=250)
def test_changed_bytes_give_a_stock_or_an_input_error(tmp_path_factory, whole, random):
    content = bytearray(whole)
    for _ in range(random.randint(1, 3)):
        content[random.randrange(len(content))] = random.choice([0, 1, 127, 255, 13, 16, 19])
    files = InMemory(tmp_path_factory.getbasetemp(), passed={"a.rds": bytes(content)})
    try:
        read_stock(files, "a.rds")
    except InputError as error:
        assert error.file.name == "a.rds" and error.mend


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("stocks.rda:saiNS", ("stocks.rda", "saiNS")),
        (r"C:\runs\model.RData", (r"C:\runs\model.RData", None)),
        ("C:/a.rds/fit.RDS:runs$a:b", ("C:/a.rds/fit.RDS", "runs$a:b")),
    ],
)
def test_names(name, parts):
    assert is_r_file(name) and split_name(name) == parts


def test_other_names():
    assert not any(map(is_r_file, ["a.csv", "a.rds.csv", "book.xlsx:sheet", "rds"]))


def test_each_stock_has_the_shortest_name_of_its_own(tmp_path):
    def stock(title):
        return r.flstock(years=3, name=title)

    subclass = r.S4(stock("4"), **{"class": "FLStockR"})
    runs = R({"cod": stock("1"), "sole": stock("2")}, {"class": "FLStocks"})
    r.write_rdata(tmp_path / "a.rda", cod=stock("0"), runs=runs, x=1, more=[stock("3"), subclass])
    files, names = DataFiles(tmp_path), ["cod", "runs$cod", "sole", "1", "2"]
    assert stocks_in(files, "a.rda") == names
    assert [read_stock(files, f"a.rda:{name}").title for name in names] == list("01234")
    assert read_stock(files, "a.rda:runs$sole").name == "sole"
    assert list(files.hashes) == ["a.rda"]
    with pytest.raises(InputError, match=r'5 stocks.*"a.rda:cod".*runs\$cod, sole'):
        read_stock(files, "a.rda")
    with pytest.raises(InputError, match="no stock 'Sole'"):
        read_stock(files, "a.rda:Sole")


@pytest.mark.parametrize("names", [["a", "a", "b"], ["2", "", "b"]])
def test_names_that_clash_are_told_apart(tmp_path, names):
    r.write_rds(
        tmp_path / "a.rds", R([r.flstock(years=3, name=x) for x in "xyz"], {"names": names})
    )
    files = DataFiles(tmp_path)
    assert [read_stock(files, f"a.rds:{x}").title for x in stocks_in(files, "a.rds")] == list("xyz")


def test_a_lone_stock_takes_the_name_of_its_file(tmp_path):
    r.write_rds(tmp_path / "cod.rds", FIT)
    assert stocks_in(DataFiles(tmp_path), "cod.rds") == ["cod"]
    assert read_stock(DataFiles(tmp_path), "cod.rds:cod").kind == "SAM fit"


def test_a_file_with_no_stock_says_what_it_holds(tmp_path):
    hidden = Verbatim(integers(4, 0, 253) + r.pairlist({"stock": STOCK}) + integers(254, 254))
    several = R([FIT], {"class": ["msam", "samset"]})
    r.write_rdata(tmp_path / "a.rda", f=r.closure(), hidden=hidden, several=several)
    with pytest.raises(InputError, match=r"holds f \(a function\), hidden .* class msam"):
        read_stock(DataFiles(tmp_path), "a.rda")


def test_the_cache_follows_the_content_and_shares_no_arrays(tmp_path):
    files = DataFiles(tmp_path)
    r.write_rds(tmp_path / "a.rds", STOCK)
    read_stock(files, "a.rds").tables["f"].values[:] = 0
    assert read_stock(files, "a.rds").tables["f"].values.all()
    r.write_rds(tmp_path / "a.rds", FIT)
    assert read_stock(files, "a.rds").kind == "SAM fit"
