"""The first pass: reduce a batch of shards to a few small summaries."""

from dataclasses import dataclass

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.config.resolved import ShardedSpec
from evifuse.messages import InputError, Note, Notes, concerning, counted
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.readers.shard_files.chunks import Columns, Tally
from evifuse.readers.shard_files.formats import read_shard
from evifuse.sharding.heterogeneity import raw_weights
from evifuse.sharding.legendre import mean_scores
from evifuse.sharding.sketch import Sketch
from evifuse.sharding.step_up import LogHistogram
from evifuse.sources.cache import file_sha256
from evifuse.sources.states import file_state
from evifuse.steps.sharded.plan import Shard, ShardedPlan

_PROBLEMS_SHOWN = 5


@dataclass(frozen=True)
class ShardSummary:
    name: str
    path: str
    state: str
    checksum: str
    size: int
    profile: list[float]
    """NaN for an empty shard."""
    notes: list[Note]


@dataclass(frozen=True)
class Scan:
    shards: list[ShardSummary]
    sketch: Sketch
    weighted: LogHistogram
    """Of each p-value over its shard's raw weight."""
    tally: Tally


def run_scan(batch: str, job: ShardedPlan, layout: Layout) -> None:
    test, scan = job.test, Scan([], Sketch.empty(), LogHistogram.empty(), Tally())
    problems = []
    for shard in job.batches[batch]:
        try:
            with concerning(test.concerning(shard.name)):
                _add_shard(scan, test, shard)
        except InputError as error:
            problems.append(str(error))
    if more := problems[_PROBLEMS_SHOWN:]:
        problems[_PROBLEMS_SHOWN:] = [f"{test.subject}: and {counted(len(more), 'more bad shard')}"]
    if problems:
        raise InputError("\n".join(problems))
    store.save(job.part(batch, "scan"), scan)


def _add_shard(scan: Scan, test: ShardedSpec, shard: Shard) -> None:
    sketch, notes, state = Sketch.empty(), Notes(), file_state(shard.path)
    for chunk in read_shard(shard.path, Columns(test.column, test.id), scan.tally, notes):
        sketch.add(chunk.log_p)
    profile: FloatArray = np.full(test.degree, np.nan)
    if size := sketch.size:
        points = sketch.points()
        profile = mean_scores(np.exp(points.log_p), test.degree, points.counts)
        scan.sketch.merge(sketch)
        scan.weighted.add(sketch.lower_bounds(), float(raw_weights(profile, size)))
    path, checksum = str(shard.path), file_sha256(shard.path)
    summary = ShardSummary(shard.name, path, state, checksum, size, profile.tolist(), notes)
    scan.shards.append(summary)
