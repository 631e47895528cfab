import re

import pytest

from evifuse import InputError
from evifuse.config.admission import admission
from evifuse.config.load import resolve_config

SHEET = """\
name,kind,path,Attributes.Sex,attributes.days.in bed,cluster
a,table,a.csv,F,14,GSE1
b,table,b.csv,f,14.0,GSE1
c,table,c.csv,M,2,
d,table,d.csv,NA,2,
e,table,e.csv,F,5,
"""


@pytest.fixture
def admitted(tmp_path):
    (tmp_path / "studies.csv").write_text(SHEET)

    def admitted(**analysis):
        config = resolve_config({"studies": "studies.csv", "analyses": {"x": analysis}}, tmp_path)
        assert resolve_config(config.as_settings(), tmp_path) == config
        profiles = {name: own.expected_profile(name) for name, own in config.studies.items()}
        return admission(config.analyses["x"], profiles)

    return admitted


@pytest.mark.parametrize(
    ("where", "entered", "left_out"),
    [
        ({"sex": "F"}, "abe", "d"),
        ({"days.in bed": 14}, "ab", ""),
        ({"days.in bed": ["2", "5"], "SEX": ["m", "f"]}, "ce", "d"),
    ],
)
def test_where_picks_studies_and_names_those_it_cannot_judge(admitted, where, entered, left_out):
    result = admitted(method="fisher", where=where)
    assert ("".join(result.entered), "".join(result.left_out)) == (entered, left_out)


def test_where_narrows_the_studies_that_are_named(admitted):
    assert admitted(method="fisher", studies=["a", "c"], where={"sex": "F"}).entered == ["a"]


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"method": "fisher", "where": {"sexe": "F"}}, "did you mean 'Sex'?"),
        ({"method": "fisher", "where": {"sex": ["F", "male"]}}, "sex = 'male', which no study has"),
        ({"method": "fisher", "where": {"sex": {"not": "F"}}}, "`where.sex` must be text"),
        ({"method": "pooled", "where": {"days.in bed": 14}}, "a cluster counts as one study"),
        ({"method": "meta_regression"}, "one of the studies' attributes: 'Sex'"),
    ],
)
def test_a_mistake_is_explained(admitted, analysis, message):
    with pytest.raises(InputError, match=re.escape(message)):
        admitted(**analysis)


def test_a_study_may_still_be_named_pooled(tmp_path):
    studies = {name: {"kind": "table", "path": f"{name}.csv"} for name in ("pooled", "other")}
    assert "pooled" not in resolve_config({"studies": studies}, tmp_path).analyses
