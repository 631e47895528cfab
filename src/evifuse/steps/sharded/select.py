"""The second pass: count what the smooth procedures call, and set aside the candidates of BH."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evifuse.atomic import replacing
from evifuse.config.resolved import ShardedSpec
from evifuse.messages import InputError, Notes, concerning
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.readers.shard_files.chunks import Chunk, Columns, Tally
from evifuse.readers.shard_files.formats import read_shard
from evifuse.sharding.step_up import StepUp, needed_ranks
from evifuse.steps.sharded.fit import Fit
from evifuse.steps.sharded.plan import Shard, ShardedPlan
from evifuse.steps.sharded.runs import RankWriter, RowWriter, Run


@dataclass(frozen=True)
class Selection:
    """What a batch found, and where in its file of candidates."""

    counts: dict[str, int]
    """By procedure: the discoveries of a smooth one, or the candidates of an exact one."""
    ranks: dict[str, list[Run]]
    """For bh and weighted_bh: the needed ranks of the candidates."""
    rows: dict[str, list[Run]]
    """By shard: the candidates of the procedure whose discoveries are to be listed."""


def log_weight(procedure: str, weight: float) -> float:
    """Give what a procedure takes off each log p of a shard."""
    return math.log(weight) if procedure == "weighted_bh" else 0.0


def run_select(batch: str, job: ShardedPlan, layout: Layout) -> None:
    test, fit = job.test, store.load(job.fit, Fit)
    rules = fit.regions | fit.bounds
    counts, rows = dict.fromkeys(rules, 0), {}
    positions = {summary.name: position for position, summary in enumerate(fit.shards)}
    with replacing(job.part(batch, "candidates")) as partial, partial.open("wb") as stream:
        ranks = {procedure: RankWriter(stream) for procedure in fit.bounds}
        for shard in job.batches[batch]:
            position, listed = positions[shard.name], RowWriter(stream)
            for chunk in _read_again(test, shard, fit.shards[position].size):
                for procedure, rule in rules.items():
                    log_p = chunk.log_p - log_weight(procedure, fit.weights[position])
                    inside = np.flatnonzero(rule.contains(log_p))
                    counts[procedure] += inside.size
                    if isinstance(rule, StepUp):
                        ranks[procedure].add(needed_ranks(log_p[inside], rule.tests, rule.level))
                    if procedure == test.procedure:
                        listed.add(chunk.log_p[inside], chunk.ids(inside))
            rows[shard.name] = listed.flush()
        runs = {procedure: writer.flush() for procedure, writer in ranks.items()}
    store.save(job.part(batch, "selection"), Selection(counts, runs, rows))


def _read_again(test: ShardedSpec, shard: Shard, size: int) -> Iterator[Chunk]:
    with concerning(test.concerning(shard.name)):
        for chunk in read_shard(shard.path, Columns(test.column, test.id), Tally(), Notes()):
            size -= chunk.log_p.size
            if size < 0:
                break
            yield chunk
        if size:
            raise InputError("it changed during the run", "run again once it is complete")
