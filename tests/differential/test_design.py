import numpy as np
import pandas as pd
import pytest

from evifuse.differential.design import build_design
from evifuse.messages import InputError, Notes

IS_CASE = np.array([False] * 3 + [True] * 3)


def design_of(pairs=None, notes=None, **covariates):
    columns = {name: cells.split(",") for name, cells in covariates.items()}
    sheet = pd.DataFrame(columns, index=[f"s{i}" for i in range(1, 7)])
    return build_design(
        IS_CASE, sheet, pairs and pairs.split(","), Notes() if notes is None else notes
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"batch": "a,a,a,b,b,b"}, "covariate 'batch' is confounded"),
        ({"batch": "a,a,b,c,c,d"}, "covariate 'batch' is confounded"),
        ({"dose": "0,0,0,2.5,2.5,2.5"}, "covariate 'dose' is confounded"),
        ({"x": "1,2,4,1,2,3", "y": "1,2,4,2,3,4"}, r"'y' \(together with 'x'\) is confounded"),
        ({"pairs": "a,b,c,a,b,c", "day": "1,2,4,2,3,5"}, "covariate 'day' is confounded"),
        ({"batch": "a,b,,a,b, "}, "'batch' has no value for 's3', 's6'"),
        ({"batch": "a,b,c,a,d,e"}, "with 6 samples, no replicate is left .* for 'batch'"),
        ({"pairs": "a,b,c,a,d,e"}, "with 1 pair, no replicate"),
        ({"pairs": "a,a,c,a,b,c"}, "pair 'a' has 2 control samples: 's1', 's2'"),
        ({"pairs": "a,b,c,d,e,f"}, "no pair has both"),
    ],
)
def test_an_impossible_design_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        design_of(**settings)


def test_one_group_is_refused():
    with pytest.raises(InputError, match="both case and control"):
        build_design(np.ones(4, bool), pd.DataFrame(index=range(4)), None, Notes())


@pytest.mark.parametrize(
    ("settings", "kept", "note", "warning"),
    [
        ({"sex": "f,f,f,f,f,f"}, [], "'sex' was left out", False),
        ({"a": "x,y,x,y,x,y", "b": "1,0,1,0,1,0"}, ["a"], "'b' was left out", False),
        ({"pairs": "a,b,c,a,b,c", "sex": "f,m,f,f,m,f"}, [], "'sex' was left out", False),
        ({"batch": "1,2,3,1,2,3"}, ["batch"], "'batch' was taken as a number", True),
        ({"age": "50,60,old,50,60,old"}, ["age"], "not as a number, because it holds 'old'", True),
        ({"pairs": "a,b,,a,b,"}, [], "2 samples without a partner", True),
    ],
)
def test_what_is_dropped_or_guessed_leaves_a_note(settings, kept, note, warning):
    notes = Notes()
    assert design_of(notes=notes, **settings).covariates == kept
    assert [(note in each.text, each.warning) for each in notes] == [(True, warning)]


def test_a_measurement_is_one_term_and_categories_are_one_fewer_than_their_levels():
    notes = Notes()
    design = design_of(notes=notes, age="51,38,44,70,62,45", batch="a,b,c,c,b,a")
    assert design.matrix.shape == (6, 1 + 1 + 2 + 1)
    assert not notes


def test_pairs_are_matched_by_label_and_single_samples_are_not_counted():
    design = design_of(pairs="a,b,c,b,x,a")
    assert sorted(zip(design.pairs.control, design.pairs.case, strict=True)) == [(0, 5), (1, 3)]
    assert design.sample_size == 4


def test_a_covariate_given_as_floats_is_not_suspected_of_being_codes():
    notes = Notes()
    design = build_design(IS_CASE, pd.DataFrame({"dose": [1.0, 2, 3] * 2}), None, notes)
    assert (design.matrix.shape, notes) == ((6, 3), [])
