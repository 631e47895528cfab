import pytest

from evifuse.messages import InputError, Notes
from evifuse.readers.sample_sheet import read_sample_sheet


@pytest.fixture
def read(tmp_path):
    def read_content(text, samples=("s1", "s2", "s3"), notes=None):
        (path := tmp_path / "sheet.txt").write_text(text, encoding="utf-8")
        return read_sample_sheet(path, samples, Notes() if notes is None else notes)

    return read_content


@pytest.mark.parametrize(
    "text",
    [
        "sample,group\ns3,b\ns1,None\ns2,b\n",
        "\tgroup\ns1\tNone\ns2\tb\ns3\tb\n",
        '"group"\n"s1" "None"\n"s2" "b"\n"s3" "b"\n',
        "group\tsite\ns1\tNone\tx\ns2\tb\tx\ns3\tb\tx\n",
        "group;run\nNone;s1\nb;s2\nb;s3\n",
        "sample,group,lane\ns1,None,1\ns1,None,2\ns2,b,1\ns3,b,1\ns2,b,2\n",
        "design,s3,s2,s1\ngroup,b,b,None\nsex,F,M,F\n",
        "\ts1\ts2\ts3\nage\t31\t45\t52\ngroup\tNone\tb\tb\n",
        "s1,s2,s3,id\nNone,b,b,group\n31,45,52,age\n",
        "id,S1,S2,S3\ngroup,None,b,b\n",
        ",title,stage,group\nA,liver (s2),s1 or so,b\nB,s1: liver,s1 or so,None\nC,x_s3,,b\n",
        "Our samples\nrun,group\nS1 ,None\nS2, b\nS3,b\n",
    ],
)
def test_rows_follow_the_matrix(read, text):
    assert read(text)["group"].to_dict() == {"s1": "None", "s2": "b", "s3": "b"}


@pytest.mark.parametrize(
    ("samples", "names"),
    [
        (["/data/a_1/a_1.bam", "/data/b_1/b_1.bam"], ["a_1", "b_1"]),
        (["X1.a", "X2.a"], ["1-a", "2-a"]),
    ],
)
def test_respelt_names_are_matched_with_a_note(read, samples, names):
    notes = Notes()
    sheet = read(f"sample,group\n{names[1]},y\n{names[0]},x\n", samples, notes)
    assert list(sheet["group"].items()) == list(zip(samples, "xy", strict=True))
    assert "despite their spelling" in notes[0].text


def test_numbered_samples_are_not_matched_to_row_numbers(read):
    sheet = read('"","sample","group"\n1,2,"x"\n2,1,"y"\n', ["1", "2"])
    assert sheet["group"].to_dict() == {"1": "y", "2": "x"}


def test_samples_without_a_row_are_noted(read):
    notes = Notes()
    assert list(read("sample,group\ns1,a\ns3,b\n", notes=notes).index) == ["s1", "s3"]
    assert "'s2'" in notes[0].text


def test_decimal_commas_become_points(read):
    assert list(read("sample;age\ns1;54,5\ns2;61\ns3;NA\n")["age"]) == ["54.5", "61", "NA"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sample,group\ns1,a\ns22,b\n", r"no sample 's22' \(sheet.txt, line 3.*\n.*mean 's2'"),
        ("sample,group\nx,a\ny,b\n", "no column of sheet.txt holds the names"),
        ("run,partner\ns1,s2\ns2,s1\n", "they disagree: 'run', 'partner'"),
        ("sample,group\n", "lists no samples"),
    ],
)
def test_refusals_name_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_column_named_like_one_of_its_labels(read):
    sheet = read("run,treated\ns1,treated\ns2,control\ns3,control\n")
    assert sheet["treated"].to_dict() == {"s1": "treated", "s2": "control", "s3": "control"}


def test_a_row_without_its_first_cell_is_no_header(read):
    sheet = read("ward,run\nnorth,s1\n,s2\nsouth,s3\n")
    assert sheet["ward"].to_dict() == {"s1": "north", "s2": "", "s3": "south"}


def test_a_label_that_is_a_gene_does_not_hide_a_transposed_matrix(read):
    with pytest.raises(InputError, match=r"no column.*\n.*'ACTB'.*the sheet has 's1'"):
        read("sample,group\ns1,T\ns2,T\ns3,N\n", samples=("ACTB", "T", "TP53"))


@pytest.mark.parametrize(
    ("in_sheet", "in_matrix"),
    [("s{}fb", "s{}"), ("s{}", "s{}_counts"), ("s{}", "LFQ intensity s{}")],
)
def test_names_match_despite_an_addition_that_all_share(read, in_sheet, in_matrix):
    rows = "".join(f"{in_sheet.format(n)},g{n}\n" for n in (10, 1, 2))
    sheet = read(f"file,group\n{rows}", [in_matrix.format(n) for n in (1, 2, 10)])
    assert sheet["group"].tolist() == ["g1", "g2", "g10"]


@pytest.mark.parametrize(
    "in_matrix", [["s{}_counts", "s{}_fpkm"], ["s{}0"], ["ks{}"], ["GSM{}"]], ids=str
)
def test_an_addition_that_leaves_a_doubt_matches_nothing(read, in_matrix):
    samples = [name.format(n) for name in in_matrix for n in (1, 2, 3)]
    with pytest.raises(InputError, match="no column"):
        read("sample,group\ns1,a\ns2,b\ns3,b\n", samples)
