"""The report promises no more than the studies' own tests allow."""

from dataclasses import replace

from evifuse.report.analyses import AnalysisView
from evifuse.studies.facts import RepeatedMeasures, StudyFacts
from tests.report.runs import published, run_of, z_scores


def test_a_consensus_correlation_qualifies_only_the_analyses_that_rest_on_it():
    visits, *others = map(published, ["visits", "a", "b"], z_scores(1, 3, genes=300, changed=30))
    facts = StudyFacts(repeats=RepeatedMeasures(10, 2, 2, 0.4))
    visits = replace(visits, account=replace(visits.account, facts=facts))
    analyses = {name: {} for name in ("fisher", "irt", "random_effects", "pooled")}
    analyses["without"] = {"method": "fisher", "studies": ["a", "b"]}
    run = run_of([visits, *others], analyses, leave_one_out=False)
    qualified = {own.name for own in run.analyses if "repeated" in AnalysisView(own, run).guarantee}
    assert qualified == {"fisher", "irt", "random_effects"}
