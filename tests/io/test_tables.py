import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcdet.core.errors import KcdetError
from kcdet.io.tables.cells import BadCellError, to_numbers
from kcdet.io.tables.frames import delimited_text, read_own_table, read_table, write_table
from kcdet.io.tables.text import read_text
from tests.io.making import write

PLAIN = "subject,score\nZoë,1.5\nMüller,2.25\n"
SAVED = {
    "bom": (PLAIN, "utf-8-sig"),
    "utf-16": (PLAIN.replace(",", "\t"), "utf-16"),
    "utf-16 without a mark": (PLAIN, "utf-16-be"),
    "code page": (PLAIN, "cp1252"),
    "semicolons": (PLAIN.replace(",", ";").replace(".", ","), "utf-8"),
    "declared delimiter": ("sep=;\n" + PLAIN.replace(",", ";"), "utf-8"),
    "letter case": (PLAIN.replace("subject", " SUBJECT "), "utf-8"),
    "blank rows": (PLAIN.replace("\n", "\n\n,\n"), "utf-8"),
    "title": ("Sleep study, spring\n,\n" + PLAIN, "utf-8"),
    "crlf": (PLAIN.replace("\n", "\r\n"), "utf-8"),
    "old mac": (PLAIN.replace("\n", "\r"), "utf-8"),
    "decomposed accents": (PLAIN.replace("ë", "e\u0308"), "utf-8"),
}
TEXTS = ["=1+1", "+49 30", "-x", "@cmd", "'=quoted", "it's", "001", "NA", 'a,"b";c', "# 7"]


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, way):
    table = read_own_table(write(tmp_path / "a.csv", *SAVED[way]), ["subject"])
    assert table.to_dict("list") == {"subject": ["Zoë", "Müller"], "score": [1.5, 2.25]}


def test_a_stray_byte_and_a_foreign_code_page(tmp_path, warned):
    (tmp_path / "a.txt").write_bytes("Zoë Müller ".encode() + "René".encode("cp1252"))
    assert read_text(tmp_path / "a.txt") == "Zoë Müller René"
    assert not warned()
    read_text(write(tmp_path / "a.txt", "группа", "cp1251"))
    assert warned("Save it as UTF-8")


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,5", "2"], [1.5, 2]),
        (["1,250", "2,125"], [1.25, 2.125]),
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1 234,5", "−1e3"], [1234.5, -1000]),
    ],
)
def test_the_column_decides_what_a_comma_means(cells, numbers):
    assert to_numbers(cells).tolist() == numbers


def test_a_comma_that_could_mean_either_is_refused():
    with pytest.raises(BadCellError, match="thousands"):
        to_numbers(["990", "1,020"])


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_text_stays_text(tmp_path, suffix):
    frame = pd.DataFrame({"recording": TEXTS, "=value": -1.5, "count": 3})
    write_table(frame, tmp_path / f"a{suffix}")
    again = read_own_table(tmp_path / f"a{suffix}", ["recording"])
    assert again.to_dict("list") == frame.to_dict("list")


def test_spreadsheets_find_no_formula(tmp_path):
    frame = pd.DataFrame({"recording": TEXTS, "=value": 1})
    write_table(frame, tmp_path / "a.csv")
    write_table(frame, tmp_path / "a.xlsx")
    cells = pd.read_csv(tmp_path / "a.csv", header=None, dtype=str, keep_default_na=False)
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells.to_numpy().ravel())
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert {cell.data_type for row in sheet.iter_rows() for cell in row} == {"s", "n"}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("", "empty"), ("a,A\n1,2\n", "two columns named"), ("\0\1\2x", "not a text")],
)
def test_what_is_no_table_is_refused(tmp_path, text, complaint):
    with pytest.raises(KcdetError, match=complaint):
        read_table(write(tmp_path / "a.csv", text))


def test_plain_columns_are_written_as_pandas_writes_them():
    names = pd.array(['a,"b"', None, "line\nbreak", "-1"], "string")
    frame = pd.DataFrame({"name": names, "x": [1e-5, None, 1e16, -0.0], "n": 3, "is": True})
    expected = frame.to_csv(sep="\t", na_rep="n/a", index=False, lineterminator="\n")
    assert delimited_text(frame, delimiter="\t", missing="n/a") == expected


@given(st.lists(st.floats() | st.floats(-1e3, 1e3).map(lambda x: round(x, 5)), max_size=30))
def test_numbers_are_written_with_the_digits_that_pandas_writes(numbers):
    frame = pd.DataFrame({"x": pd.Series(numbers, dtype=float), "n": 1})
    assert delimited_text(frame) == frame.to_csv(index=False, lineterminator="\n")
