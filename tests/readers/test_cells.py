import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evifuse.messages import InputError, Notes
from evifuse.readers.cells import decimal_mark, to_ids, to_numbers
from evifuse.readers.logarithms import to_log_e, to_p_values


def place(position):
    return f"cell {position}"


def numbers(*cells):
    return to_numbers(cells, place, decimal_mark(cells)).tolist()


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.5", 1.5),
        ("1,5", 1.5),
        ("0,123", 0.123),
        ("1.234", 1.234),
        ("1,5e-12", 1.5e-12),
        ("1,234E-05", 1.234e-5),
        ("\N{MINUS SIGN}2.5", -2.5),
        ("1.2 \N{MULTIPLICATION SIGN} 10⁻⁵", 1.2e-5),
        ("1.2x10^-5", 1.2e-5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1\N{NO-BREAK SPACE}234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("5%", 0.05),
        ("0.001**", 0.001),
        ("-Inf", -math.inf),
    ],
)
def test_spellings_of_a_number(cell, value):
    assert numbers(cell) == [value]


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "NaN", "-nan", "null", "#N/A", "#DIV/0!", "-"])
def test_spellings_of_missing(cell):
    assert math.isnan(numbers(cell)[0])
    assert math.isnan(to_p_values([cell], place).printed_log_p[0])


@pytest.mark.parametrize(
    "cell", ["1_2", "about 3", "1.2.3", "5.793.831", "1 2", "2021-03-06", "<1"]
)
def test_what_is_no_number_is_refused_with_its_place(cell):
    with pytest.raises(InputError, match=r"is not a number \(cell 1\)"):
        numbers("0.5", cell)


def test_other_cells_settle_what_a_comma_means():
    assert numbers("1,234", "0,5") == [1.234, 0.5]
    assert numbers("1,234", "1,234,567") == [1234, 1234567]


@pytest.mark.parametrize("cells", [("1,234", "17"), ("1,234", "0.5"), ("1.234", "0,5")])
def test_an_ambiguous_mark_is_never_guessed(cells):
    with pytest.raises(InputError, match="could be 1234 or a number with three decimals"):
        numbers(*cells)


@given(st.floats(allow_nan=False))
def test_every_float_reads_back_exactly_with_either_mark(value):
    assert numbers(repr(value)) == [value]
    assert to_numbers([repr(value).replace(".", ",")], place, ",")[0] == value


@pytest.mark.parametrize("cell", ["1e-420", "2,5E-1000", "3.7e-320", "1e-99999", "0.03", "1"])
def test_p_values_keep_their_size(cell):
    expected = float(mpmath.log(mpmath.mpf(cell.replace(",", "."))))
    assert to_p_values([cell], place).log_p(Notes())[0] == pytest.approx(expected, rel=1e-14)


def test_bounds_are_taken_on_the_safe_side():
    notes = Notes()
    log_p = to_p_values(["<0.001", "p < 2,2e-16", "≤ .01", ">0.05", "n.s."], place).log_p(notes)
    np.testing.assert_allclose(np.exp(log_p), [0.001, 2.2e-16, 0.01, 1, 1])
    assert [note.warning for note in notes] == [False, True]


@pytest.mark.parametrize(
    ("others", "floor"),
    [
        (["0.0312", "0.5"], 5e-5),
        (["1.25e-200", "0.5"], 5e-203),
        (["0.000333333333333"] * 3, 0.000333333333333 / 2),
        (["1", "0.5"], 1e-300),
    ],
    ids=["rounded", "underflow", "permutations", "no precision shown"],
)
def test_zero_becomes_the_most_that_it_could_have_been(others, floor):
    notes = Notes()
    log_p = to_p_values(["0", "NA", *others], place).log_p(notes)
    assert log_p[0] == pytest.approx(math.log(floor))
    assert "exactly 0" in notes[0].text


@pytest.mark.parametrize("cell", ["1.5", "-0.1", "-1e-400", "inf", "1,234"])
def test_impossible_p_values_are_refused(cell):
    with pytest.raises(InputError, match=r"not between 0 and 1 \(cell 1\)"):
        to_p_values(["0.5", cell], place)


def test_e_values_keep_their_size():
    log_e = to_log_e(["1e500", "0", "NA", "2"], place)
    np.testing.assert_allclose(log_e, [500 * math.log(10), -np.inf, np.nan, math.log(2)])
    with pytest.raises(InputError, match="negative"):
        to_log_e(["-1"], place)


def test_missing_ids_are_told_from_fly_genes():
    assert list(to_ids(["NA", "nan", "---", "Dll"])) == ["", "nan", "", "Dll"]
    assert list(to_ids(["nan", "nan"])) == ["", ""]
