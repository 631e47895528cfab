import datetime
import gzip

import openpyxl
import pytest

from evifuse.messages import InputError, Notes
from evifuse.readers.table import read_table


@pytest.fixture
def read(tmp_path):
    def read_content(text, notes=None):
        path = tmp_path / "t.txt"
        path.write_text(text, encoding="utf-8", newline="")
        return read_table(path, Notes() if notes is None else notes)

    return read_content


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


SAME = {
    "commas": "gene,fc,p\nA,1.5,0.01\nB,-2,0.5\n",
    "tabs": "gene\tfc\tp\nA\t1.5\t0.01\nB\t-2\t0.5",
    "bars": "gene|fc|p\nA|1.5|0.01\nB|-2|0.5\n",
    "aligned": "gene   fc    p\n A    1.5  0.01\n B   -2    0.5 \n",
    "semicolons": "gene;fc;p\r\nA;1,5;0,01\r\nB;-2;0,5\r\n",
    "spaces and decimal commas": "gene fc p\nA 1,5 0,01\nB -2 0,5\n",
    "quoted decimal commas": 'gene,fc,p\nA,"1,5","0,01"\nB,-2,"0,5"\n',
    "declared": "sep=;\ngene;fc;p\nA;1.5;0.01\nB;-2;0.5\n",
    "stray spaces": ' gene , fc,p \nA\xa0, "1.5",0.01\n B,-2 ,0.5\n',
    "titles": "Table S1, all genes\nSource: a lab\n\nn,12\ngene,fc,p\nA,1.5,0.01\nB,-2,0.5\n",
    "padded title": "Table S1;;\n;;\ngene;fc;p\nA;1,5;0,01\n;;\nB;-2;0,5\n;;\n",
    "comments": '# a 5" disk, more\n#\ngene,fc,p\nA,1.5,0.01\n# x\nB,-2,0.5\n',
    "commented header": "# made today\n#gene\tfc\tp\nA\t1.5\t0.01\nB\t-2\t0.5\n",
    "two header rows": ",Tumour,\ngene,fc,p\nA,1.5,0.01\nB,-2,0.5\n",
    "units": "gene,fc,p\n,-,-\nA,1.5,0.01\nB,-2,0.5\n",
    "footnote and total": "gene,fc,p\nA,1.5,0.01\nB,-2,0.5\nTotal,-0.5,0.51\n* after a test\n",
    "repeated header": "gene,fc,p\nA,1.5,0.01\ngene,fc,p\nB,-2,0.5\n",
    "trailing separators": "gene,fc,p\nA,1.5,0.01,\nB,-2,0.5,\n",
    "empty margins": ",gene,fc,p,\n,A,1.5,0.01,\n,B,-2,0.5,\n",
    "protected from Excel": 'gene,fc,p\n="A",1.5,0.01\n="B",-2,0.5\n',
    "wide digits": "gene,fc,p\nA,\uff11\uff0e\uff15,0.01\nB,-2,0.5\n",
    "code fence": "```csv\ngene,fc,p\nA,1.5,0.01\nB,-2,0.5\n```\n",
}


@pytest.mark.parametrize("form", SAME)
def test_each_layout_gives_the_same_table(read, form):
    table = read(SAME[form])
    assert table.names == ["gene", "fc", "p"]
    assert list(table.text(0)) == ["A", "B"]
    assert list(table.numbers(1)) == [1.5, -2]
    assert list(table.numbers(2)) == [0.01, 0.5]


@pytest.mark.parametrize(
    "text",
    [
        '"fc" "p"\n"A" NA NA\n"B" -2 0.5\n"C" 1 0.1\n',
        "A title\nfc\tp\nA\tNA\tNA\nB\t-2\t0.5\nC\t1\t0.1\n",
        "fc;p\nA;NA;NA\nB;-2,5;0,5\nC;1,5;0,1\n",
        "fc,p,\nA,NA,NA\nB,-2,0.5\nC,1,0.1\n",
    ],
)
def test_a_header_one_short_stands_above_the_last_columns(read, text):
    table = read(text)
    assert table.names == ["", "fc", "p"]
    assert list(table.text(0)) == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("text", "genes"),
    [
        ("TP53\nMYC\n", ["TP53", "MYC"]),
        ("Gene symbol\nTP53\nMYC\n", ["TP53", "MYC"]),
        ('"x"\n"TP53"\n', ["TP53"]),
        ("Genes up, in tumours\n\ngene\nTP53\nMYC\n", ["TP53", "MYC"]),
        ("EntrezID\n7157\n4609\n", ["7157", "4609"]),
        ("7157\n4609\n", ["7157", "4609"]),
        ("TP53\n7157\n4609\n672\n", ["TP53", "7157", "4609", "672"]),
        ("TP53,\nMYC,\n", ["TP53", "MYC"]),
        ("TP53\t0.1\nMYC\t0.2\n", ["TP53", "MYC"]),
        ("TP53\tup\nMYC\tdown\nEGFR\tdown\n", ["TP53", "MYC", "EGFR"]),
        ("gene\teffect\tp\n", []),
        ("", []),
    ],
)
def test_a_list_keeps_its_first_gene_and_loses_its_header(read, text, genes):
    assert list(read(text).text(0)) == genes


def test_skipped_rows_are_noted_and_lines_keep_their_numbers(read):
    notes = Notes()
    table = read('A title\n\ngene,note,p\nA,"two\nlines",0.1\nsee the text\nB,,oops\n', notes)
    assert list(table.text(1)) == ["two\nlines", ""]
    assert ["A title" in notes[0].text, "see the text" in notes[1].text] == [True, True]
    with pytest.raises(InputError, match=r"'oops' is not a number \(t.txt, line 7, column 'p'\)"):
        table.numbers(2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gene,fc,p\nA,1,0.1\nB,2,0.2\nC,3,0.3\nD,4", r"2 cells where 3 are expected.*line 5"),
        ("gene,fc,p\nA,1,0.1\nB,x,2,0.2\nC,3,0.3\nD,4,0.4\n", r"4 cells where 3.*line 3"),
        ("gene,p\nA,0,05\nB,0,5\n", "3 cells where 2"),
        ('gene,name,p\nA,"open,0.1\nB,b,0.2\nC,"c",0.3\n', r"never closed \(t.txt, line 2"),
        ("a," * 100_001 + "\n", "limit of 100,000 columns"),
        ("a " * 100_001 + "\n", "limit of 100,000 columns"),
    ],
    ids=["cut off", "long row", "unquoted decimal commas", "open quote", "wide", "wide by spaces"],
)
def test_broken_rows_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_rows_may_lack_their_last_empty_words(read):
    table = read("gene\tp\tnote\nA\t0.1\nB\t0.2\tx\nC\t0.3\nD\t0.4\n")
    assert list(table.text(2)) == ["", "x", "", ""]


def test_columns_are_found_by_name_or_number(read):
    table = read("gene,P,P\nA,0.1,0.2\n")
    assert [table.find(name) for name in ("GENE", "P", "P (2)", 3, "1")] == [0, 1, 2, 2, 0]
    with pytest.raises(InputError, match="did you mean 'gene'"):
        table.find("genes")


def test_a_workbook_is_known_by_its_content(tmp_path):
    rows = [["Table S1"], [], [None, "gene", "p"], [None, 7157, 1e-30]]
    rows.append([None, datetime.datetime(2021, 3, 6), "<0.001"])
    saved = workbook(tmp_path / "book.xlsx", {"Notes": [["About it"]], "DE": rows, "Empty": []})
    path = tmp_path / "book.csv"
    path.write_bytes(gzip.compress(saved.read_bytes()))
    table = read_table(path, Notes())
    assert table.cells.tolist() == [["7157", "1e-30"], ["2021-03-06", "<0.001"]]
    assert table.place(1)(1) == "book.csv, sheet 'DE', row 5, column 'p'"


def test_a_sheet_must_be_chosen_among_several(tmp_path):
    path = workbook(tmp_path / "b.xlsx", {"Liver": [["gene"], ["A"]], "Heart": [["gene"], ["B"]]})
    with pytest.raises(InputError, match="'Liver', 'Heart'"):
        read_table(path, Notes())
    with pytest.raises(InputError, match="did you mean 'Heart'"):
        read_table(path, Notes(), sheet="Hart")
    assert [read_table(path, Notes(), sheet=s).cells[0, 0] for s in ("heart", "2")] == ["B", "B"]


def test_damaged_and_vast_workbooks_are_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["CV600000"] = 1
    book.save(path := tmp_path / "b.xlsx")
    with pytest.raises(InputError, match="spans or repeats its cells beyond the limit"):
        read_table(path, Notes())
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged"):
        read_table(path, Notes())


def test_one_column_with_decimal_commas_is_not_split(read):
    table = read("p\n0,141\nNA\n0,00038\n1,5e-05\n")
    assert table.names == ["p"]
    assert table.numbers(0)[[0, 2, 3]].tolist() == [0.141, 0.00038, 1.5e-05]
