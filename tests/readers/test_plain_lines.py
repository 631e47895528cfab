"""The quick way through plain lines gives what the general way gives."""

import random

import numpy as np

from evifuse.messages import InputError, Notes
from evifuse.readers import grid, matrix, plain_lines, table
from evifuse.readers.matrix import read_matrix


def read_numbers(cells, mark=""):
    content = "".join(f"{cell} " for cell in cells).encode()
    ends = np.cumsum([len(cell) + 1 for cell in cells]) - 1
    return plain_lines.read_numbers(content, ends - [len(cell) for cell in cells], ends, mark)


def test_each_number_has_the_bits_that_python_gives_it():
    rng = np.random.default_rng(1)
    numbers = (rng.normal(size=30_000) * 10.0 ** rng.integers(-12, 20, 30_000)).tolist()
    styles = ("{!r}", "{:.4f}", "{:.15g}", "{:+.3E}", "{:.0f}", "{:.18e}", "{:.21f}")
    cells = [style.format(number) for number in numbers for style in styles]
    cells += [str(2**53 + 1), str(2**64 + 5), "-0", "1.", ".5", "007", "1e-400", "0e999", "1e23"]
    cells += ["1e400", "5e-324", "2.2250738585072011e-308", "1." + "0" * 800 + "1", "NAN", "INF"]
    ours, exact = read_numbers(cells), np.array(list(map(float, cells)))
    read = ~np.isnan(ours)
    assert np.array(cells)[~read].tolist() == ["1.", "NAN", "INF"]
    assert ours[read].tobytes() == exact[read].tobytes()


def test_what_is_no_plain_number_is_left_alone():
    cells = ["", "-", ".", "e5", "1e", "1e5.0", "1.2.3", "1-2", "--1", "1_0", "1,5", "0x1", "1e1e1"]
    for cell in [*cells, "x" + "1" * 24, "x" * 256 + "1", "NA", "+-1", "1d5", "1e+-5", "1 2"]:
        assert np.isnan(read_numbers(["2", cell])[1]), cell


def test_with_decimal_commas_a_point_is_left_alone():
    assert read_numbers(["1,5", "-2"], ",").tolist() == [1.5, -2]
    assert np.isnan(read_numbers(["1.234"], ",")).all()


ODD_CELLS = [
    *("", "NA", "null", "#N/A", "Inf", "-inf", " 7 ", '"2.5"', "1e-400", "1,5", "1,234", "5%", "x"),
    *("\N{MINUS SIGN}3", "1_0", '"', '"a,b"', '"a\tb"', '"a\nb"', "'=1", '="x"', "e\u0301", "\x0c"),
]
ODD_IDS = ["#x", "#1", "Total", "gene", "", "a remark", "__no_feature", "```", *ODD_CELLS]


def odd_file(rng):
    separator, point = rng.choice([("\t", "."), (",", "."), (";", ","), (" ", "."), ("\t", ",")])
    header = ["gene", *rng.choice([["a", "b", "c"], ["1", "2", "3"], ["a", "note", "b"]])]
    quote = rng.choice(["", '"'])
    rows = [header]
    for row in range(30):
        numbers = [repr(round(rng.gauss(0, 50), rng.choice([2, 17]))) for _ in "abc"]
        rows.append([f"{quote}G{row}{quote}", *(text.replace(".", point) for text in numbers)])
        if "note" in header:
            rows[-1][2] = "some"
    for row in rng.sample(range(12, 31), rng.randrange(4)):
        cells = rows[row]
        match rng.randrange(6):
            case 0:
                cells[0] = rng.choice(ODD_IDS)
            case 1:
                rows[row] = [rng.choice(ODD_IDS), *[rng.choice(["", "NA"])] * 3]
            case 2:
                rows[row] = rng.choice([header, [], cells[:-1], [*cells, ""], [*cells, "1"]])
            case _:
                cells[rng.randrange(1, 4)] = rng.choice(ODD_CELLS)
    return "\n".join(map(separator.join, rows)) + rng.choice(["", "\n"])


def outcomes(path):
    found = []
    for read in (read_matrix, table.read_table):
        try:
            result = read(path, notes := Notes())
        except InputError as error:
            found.append(str(error))
            continue
        parts = vars(result) | {"where": None, "notes": notes}
        found.append(
            repr(
                {name: getattr(part, "tolist", lambda p=part: p)() for name, part in parts.items()}
            )
        )
    return found


def test_both_ways_give_the_same_values_and_messages(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "_HEAD_ROWS", 10)
    monkeypatch.setattr(plain_lines, "_CELLS_AT_ONCE", 20)
    rng, path, taken = random.Random(1), tmp_path / "m.txt", []

    def counted(*arguments):
        taken.append(plain := plain_lines.plain_lines(*arguments))
        return plain

    for _ in range(200):
        path.write_text(text := odd_file(rng), encoding="utf-8")
        both = []
        for way in (counted, lambda *_: None):
            monkeypatch.setattr(matrix, "plain_lines", way)
            monkeypatch.setattr(table, "plain_lines", way)
            both.append(outcomes(path))
        assert both[0] == both[1], text
    assert sum(plain is not None for plain in taken) > len(taken) / 2
