import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from croaker_core import InputError
from croaker_core.io import Problems, read_table, tables_source

CLEAN = "age,tl,sex\n1,243.5,F\n2,301,M\n3,,F\n"


@pytest.fixture
def read(tmp_path):
    def read(content, *args, **kwargs):
        path = tmp_path / "fish.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, *args, **kwargs)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("Río Paraná\n" + CLEAN).encode("cp1252"),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        *(CLEAN.replace(",", s) for s in ("\t", ";", "|", " , ")),
        CLEAN.replace(",,", ",NA,").replace(",", "   "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Survey, spring, 2020\nBy A, B\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Croaker survey,,\nYear:,2020,\n,,\n" + CLEAN,
        "Croaker survey, spring, Virginia\n" + CLEAN,
        CLEAN.replace("243.5", '"243,5"'),
        CLEAN.replace("age,tl,sex", '"AGE (yr)" , Total Length (mm) ,Sex'),
        CLEAN.replace("sex\n", "sex\nyears,mm,\n"),
        *(CLEAN.replace(",,", f",{na},") for na in ("NA", ".", "n/a", "#N/A", " ")),
        CLEAN + "\nSource: our survey\n",
        CLEAN + "Total,544.5,\n",
        CLEAN.replace("2,301", "age,tl,sex\n# checked, twice, by, me\n2,301"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, content):
    table = read(content)
    np.testing.assert_array_equal(table.numbers(table.require("age")), [1, 2, 3])
    length = table.numbers(table.require("tl", "total length"))
    np.testing.assert_array_equal(length, [243.5, 301, np.nan])
    assert list(table.text(table.require("sex"))) == ["F", "M", "F"]


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("Catch at age\nyear,0,1,2+\n1988,5,6,7\n", ["year", "0", "1", "2+"]),
        ("gear,1988,1989\ntrawl,5,6\nnet,7,8\n", ["gear", "1988", "1989"]),
        ("a,b\nx,y\nz,w\n", ["a", "b"]),
        ("Our fish\nfish age\n1\n2\n3\n", ["fish age"]),
        ("size\n12,5\n13,5\n", ["size"]),
        ("a,b\n25O,x\n3,y\n4,z\n", ["a", "b"]),
        ("a,b\n1,2\nlost,lost\n4,5\n6,7\n", ["a", "b"]),
        (",a,a\n1,2,3\n", ["column 1", "a", "a (column 3)"]),
    ],
)
def test_the_header_is_found(read, content, columns):
    assert read(content).columns == columns


@pytest.mark.parametrize(
    ("header", "unit"),
    [("TL (mm)", "mm"), ("tl_cm", "cm"), ("TLmm", "mm"), ("tl [inches]", "in"), ("TL", None)],
)
def test_units_are_taken_from_the_header(read, header, unit):
    table = read(f"{header},x\n1,2\n")
    assert table.unit(table.require("tl")) == unit


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nage,tl\n1,200\n\n2,25O\n", r"row 6, column 'tl': '25O' is not a number"),
        ("age,tl\n1,-4\n", "row 2.*greater than 0"),
        ("age,tl\n1,inf\n", "row 2.*not a number"),
        ("age,tl\n1,200\n2,200,5\n3,4\n", "row 3: there are more cells"),
        ('age,tl\n1,"200\n2,300\n', "row 2: a quotation mark"),
        ("age;tl\n1;1.234\n", "decimal mark or a thousands separator"),
        ('age,tl\n1,"1,234"\n', "decimal mark or a thousands separator"),
        ("age,tl,TL (cm)\n1,2,3\n", "could each be tl"),
        ("age,tl,tl\n1,2,3\n", "could each be tl"),
        ("age,size\n1,2\n", "no 'tl' column. Its columns are: age, size"),
        ("1,200\n2,300\n", "no header row"),
        ("age,tl\n", "no rows of data"),
        ("\n\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x01\x02abcdefghijk", "not a text table"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
    ],
)
def test_bad_input_names_its_place(read, content, message):
    with pytest.raises(InputError, match=message):
        table = read(content)
        table.numbers(table.require("tl"), positive=True)


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ('a,x\n1,"1,234"\n2,950\n', None, [1234, 950]),
        ('a,x\n1.5,"1,234"\n', None, [1234]),
        ("a;x\n1,5;1.234\n", None, [1234]),
        ("a;x\n1;1.234,5\n2;1 000\n", None, [1234.5, 1000]),
        ("a;x\n1;1,234\n", None, [1.234]),
        ("a;x\n1;1.234\n", {"decimal": "point"}, [1.234]),
        ("a,x\n1,−2.5E3\n", None, [-2500]),
    ],
)
def test_thousands_and_decimal_marks(read, content, options, values):
    assert list(read(content, options=options).numbers("x")) == values


@pytest.mark.parametrize(
    "cell",
    ["2003-09-14", "9/14/2003", "14/09/03", "14.9.2003", "14-Sep-03", "Sept 14, 2003", "20030914"]
    + ["2003-09-14T10:00:00Z", "9/14/2003 1:05 PM", "37878", "Sunday, 14th September 2003"],
)
def test_date_spellings(read, cell):
    assert read(f'date,x\n"{cell}",1\n').dates("date")[0] == np.datetime64("2003-09-14")


def test_ambiguous_dates_are_settled_by_the_column_or_an_option(read):
    with pytest.raises(InputError, match="row 2.*date_order"):
        read("date,x\n01/02/2024,1\n").dates("date")
    assert str(read("date,x\n01/02/2024,1\n13/02/2024,1\n").dates("date")[0]) == "2024-02-01"
    table = read("date,x\n01/02/2024,1\n", options={"date_order": "mdy"})
    assert str(table.dates("date")[0]) == "2024-01-02"


def test_workbook_with_a_title_and_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    sheet = book.create_sheet("Fish")
    for row in (["Survey"], [], ["Age", "TL", "Date"], [1, 1.234, datetime.date(2020, 1, 2)]):
        sheet.append(row)
    book.save(tmp_path / "fish.xlsx")
    table = read_table(tmp_path / "fish.xlsx")
    assert (list(table.rows), list(table.numbers("TL"))) == ([4], [1.234])
    assert str(table.dates("Date")[0]) == "2020-01-02"
    book.copy_worksheet(sheet)
    book.save(tmp_path / "fish.xlsx")
    with pytest.raises(InputError, match="several sheets"):
        read_table(tmp_path / "fish.xlsx")
    assert len(read_table(tmp_path / "fish.xlsx", options={"sheet": "fish"})) == 1


def test_rows_left_out_are_counted(read):
    table = read(CLEAN)
    table = table.drop(table.missing("tl"), "no length")
    assert table.summary() == (
        "fish.csv has 3 rows of data, of which 1 was left out: 1 for no length (row 4)."
    )


def test_problems_are_reported_together(read):
    problems = Problems()
    table = read("age,tl\n-1,x\n2,\n", problems=problems)
    table.numbers("age", minimum=0)
    table.numbers("tl", required=True)
    with pytest.raises(InputError, match="3 problems"):
        problems.raise_if_any()


def test_a_file_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(tables_source, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="too large"):
        read("age\n" + "1\n" * 101)


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=20), st.sampled_from(",;\t"))
def test_numbers_survive_a_round_trip(tmp_path_factory, values, separator):
    text = "".join(f"{i}{separator}{v!r}\n" for i, v in enumerate([0.5, *values]))
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    path.write_text(f"id{separator}x\n" + (text.replace(".", ",") if separator == ";" else text))
    assert list(read_table(path).numbers("x")) == [0.5, *values]


@given(st.text(alphabet='ab1.,;"\n\t -+/#²', max_size=60).map(str.encode) | st.binary(max_size=60))
def test_any_bytes_give_a_table_or_an_input_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "noise.csv"
    path.write_bytes(content)
    try:
        table = read_table(path, problems=Problems())
    except InputError as error:
        assert "noise.csv" in str(error)
    else:
        for column in table.columns:
            assert len(table.numbers(column)) == len(table.dates(column)) == len(table)
