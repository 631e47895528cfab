"""The forecast step: forecast a new study, and each study that there is from the others."""

from contextlib import suppress

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.config.outputs.forecast import ForecastJob
from evifuse.evidence import Evidence
from evifuse.forecast.admission import check_method
from evifuse.forecast.forecaster import Forecaster, ranked
from evifuse.forecast.held_out import ForecastRecord, HeldOut, chosen_clusters, leave_out
from evifuse.messages import InputError, concerning
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.signed import stouffer_ranking
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.steps.reruns import leading_record, rerun
from evifuse.studies.records import AnalysisRecord


def run_forecast(job: ForecastJob, layout: Layout) -> None:
    evidence = store.load(layout.record("evidence"), Evidence, part="evidence")
    with concerning("`forecast`"):
        record = leading_record(job.headline, job.analyses, layout, "add another under `analyses`")
        check_method(record.name, record.method)
        store.save(layout.record("forecast"), build_forecast(job, record, evidence))


def build_forecast(job: ForecastJob, record: AnalysisRecord, evidence: Evidence) -> ForecastRecord:
    forecaster = Forecaster(evidence, record.studies, record.result)
    own, scores, by_stouffer = forecaster.evidence, forecaster.scores, list[str]()

    def ranking(members: list[int]) -> tuple[IntArray, FloatArray]:
        cluster = next(each for each in clusters_of(own.studies) if members[0] in each)
        rest = own.select([name for place, name in enumerate(own.names) if place not in cluster])
        rows, rest = np.flatnonzero(rest.n_studies), rest.without_untested_genes()
        if result := rerun(job.analyses[record.name], rest, job.moderation):
            order, direction = ranked(rest, result)
            order = order[~np.isnan(result.log_q[order])]
        else:
            by_stouffer.extend(own.names[place] for place in members)
            summed = stouffer_ranking(rest).z
            order, direction = np.argsort(-np.abs(summed), kind="stable"), np.sign(summed)
        return rows[order], direction[order]

    count, held_out = len(scores.members), list[HeldOut]()
    clusters = chosen_clusters(count, job.seed) if count > 2 else []
    for cluster in clusters:
        # The other studies may have too few genes in common. The report names those not judged.
        with suppress(InputError):
            held_out += leave_out(own, scores, cluster, ranking)
    tried = {own.names[place] for cluster in clusters for place in scores.members[cluster]}
    return ForecastRecord(
        analysis=record.name,
        forecast=forecaster.forecast(job.cases, job.controls),
        by_size=forecaster.by_size(max(job.cases, job.controls)),
        independent=count,
        agree=bool(forecaster.study.scales.any()),
        held_out=sorted(held_out, key=lambda each: own.names.index(each.study)),
        sampled=0 < len(clusters) < count,
        not_judged=sorted(tried - {each.study for each in held_out}),
        by_stouffer=by_stouffer,
    )
