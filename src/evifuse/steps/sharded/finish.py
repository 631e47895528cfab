"""The last job: find the exact cut-offs among the candidates, and write the results."""

import functools
import heapq
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import compress, islice
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.arrays import IntArray
from evifuse.atomic import replacing, write_text
from evifuse.config.resolved import ShardedSpec
from evifuse.messages import Notes, counted
from evifuse.outdir import store
from evifuse.outdir.layout import Layout, ShardedLayout
from evifuse.outdir.sharded_record import Discovery, Outcome, ShardedRecord, ShardTable
from evifuse.outdir.tsv import print_tsv, probability_text, write_tsv
from evifuse.sharding import heterogeneity
from evifuse.sharding.smooth import Region
from evifuse.sharding.step_up import StepUp, resolve
from evifuse.sources.states import READINGS, Reading
from evifuse.steps.sharded.fit import Fit
from evifuse.steps.sharded.plan import ShardedPlan
from evifuse.steps.sharded.runs import Row, merged_rows, read_ranks
from evifuse.steps.sharded.select import Selection, log_weight

_PROCEDURES = ("bh", "smooth_bh", "local_fdr", "higher_criticism", "weighted_bh")
_STRONGEST = 100
_ROWS_AT_ONCE = 20_000

Rule = StepUp | Region
Selections = Mapping[Path, Selection]
"""By their files of candidates."""


def run_finish(job: ShardedPlan, layout: Layout) -> None:
    test, results, fit = job.test, job.results, store.load(job.fit, Fit)
    selections = {
        job.part(batch, "candidates"): store.load(job.part(batch, "selection"), Selection)
        for batch in job.batches
    }
    # The jobs that read the shards have no stamps of their own.
    READINGS.update({own.path: Reading(own.state, own.checksum) for own in fit.shards})
    exact = {
        procedure: resolve(bound, functools.partial(_ranks, selections, procedure))
        for procedure, bound in fit.bounds.items()
    }
    rule = (fit.regions | exact).get(test.procedure)
    discoveries, strongest = _list_discoveries(test, fit, selections, rule, results)
    record = ShardedRecord(
        name=test.name,
        fdr=test.fdr,
        degree=test.degree,
        procedure=test.procedure,
        tests=exact["bh"].tests,
        outcomes=[_outcome(procedure, fit, exact, selections) for procedure in _PROCEDURES],
        model=fit.model,
        null_proportion=fit.null_proportion,
        density=fit.density,
        shards=_shard_table(fit, discoveries),
        strongest=strongest,
        notes=fit.notes + _cautions(test, fit, exact["bh"]),
        checksums={shard.path: shard.checksum for shard in fit.shards},
    )
    write_tsv(results.shards, pd.DataFrame(vars(record.shards)))
    write_text(results.model, _model_json(record))
    write_tsv(results.summary, pd.DataFrame(map(vars, record.outcomes), dtype=object))
    store.save(results.record, record)


def _ranks(selections: Selections, procedure: str) -> Iterator[IntArray]:
    for file, selection in selections.items():
        with file.open("rb") as stream:
            yield from (read_ranks(stream, run) for run in selection.ranks[procedure])


def _outcome(procedure: str, fit: Fit, exact: dict[str, StepUp], selections: Selections) -> Outcome:
    if cut := exact.get(procedure):
        return Outcome(procedure, cut.threshold, cut.rejections)
    if region := fit.regions.get(procedure):
        found = sum(selection.counts[procedure] for selection in selections.values())
        return Outcome(procedure, region.threshold, found)
    return Outcome(procedure, math.nan, None)


def _list_discoveries(
    test: ShardedSpec, fit: Fit, selections: Selections, rule: Rule | None, results: ShardedLayout
) -> tuple[IntArray, list[Discovery]]:
    """Write each shard's table. Give the number in each, and the strongest of all."""
    files = {shard: file for file, selection in selections.items() for shard in selection.rows}
    counts, strongest = [], list[Discovery]()
    for summary, weight in zip(fit.shards, fit.weights, strict=True):
        shard, file = summary.name, files[summary.name]
        with file.open("rb") as stream:
            candidates = merged_rows(stream, selections[file].rows[shard])
            blocks = _called(candidates, rule, log_weight(test.procedure, weight)) if rule else []
            count, first = _write_discoveries(results.discoveries(shard), blocks)
        counts.append(count)
        strongest += [Discovery(shard, name, log_p) for log_p, name in first]
        strongest = heapq.nsmallest(_STRONGEST, strongest, key=attrgetter("log_p"))
    return np.array(counts), strongest


def _called(candidates: Iterator[Row], rule: Rule, shift: float) -> Iterator[list[Row]]:
    while block := list(islice(candidates, _ROWS_AT_ONCE)):
        called = rule.contains(np.array([log_p for log_p, _ in block]) - shift)
        if not called.any():
            # Candidates come smallest first, so no later one passes.
            return
        yield list(compress(block, called.tolist()))


def _write_discoveries(path: Path, blocks: Iterable[list[Row]]) -> tuple[int, list[Row]]:
    """Give the number of rows, and the first of them."""
    count, first = 0, list[Row]()
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as table:
        table.write("id\tp\tlog10_p\n")
        for block in blocks:
            values, names = zip(*block, strict=True)
            log_p = np.array(values)
            columns = {"id": names, "p": probability_text(log_p), "log10_p": log_p / math.log(10)}
            print_tsv(table, pd.DataFrame(columns), header=False)
            count += len(block)
            first += block[: _STRONGEST - len(first)]
    return count, first


def _shard_table(fit: Fit, discoveries: IntArray) -> ShardTable:
    sizes = np.array([shard.size for shard in fit.shards])
    profiles = np.array([shard.profile for shard in fit.shards])
    places = np.full((sizes.size, 2), np.nan)
    places[sizes > 0] = heterogeneity.information_map(profiles[sizes > 0])
    return ShardTable(
        shard=[shard.name for shard in fit.shards],
        n=sizes,
        h=heterogeneity.h_indices(profiles),
        weight=fit.weights,
        x=places[:, 0],
        y=places[:, 1],
        discoveries=discoveries,
    )


def _model_json(record: ShardedRecord) -> str:
    model = record.model
    content = {
        "gamma": model and model.gamma,
        "beta": model and model.beta,
        "lp": model and model.lp.tolist(),
        "raw_lp": model and model.raw_lp.tolist(),
        "null_proportion": record.null_proportion,
        "n": record.tests,
    }
    return json.dumps(content, indent=2) + "\n"


def _cautions(test: ShardedSpec, fit: Fit, bh: StepUp) -> Notes:
    notes = Notes()
    if fit.zeros and bh.rejections == fit.zeros:
        notes.warn(
            "rounded_zeros",
            f"BH calls only the {counted(fit.zeros, 'p-value')} given as 0: that holds only if 0 "
            f"means below {bh.threshold:.2g}, and not a p-value that was rounded more coarsely",
        )
    if test.procedure != "bh":
        text = f"the discoveries listed are those of {test.procedure}, without an FDR guarantee"
        notes.warn("no_fdr_guarantee", text)
    return notes
