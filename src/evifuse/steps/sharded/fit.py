"""Between the passes: add up the scans, fit the model, and bound the cut-offs of exact BH."""

import shutil
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.messages import InputError, Note, Notes, counted, quoted
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.outdir.sharded_record import Density
from evifuse.readers.shard_files.chunks import Tally
from evifuse.sharding import heterogeneity, skew_beta, smooth
from evifuse.sharding.sketch import Points, Sketch
from evifuse.sharding.step_up import LogHistogram, StepUp
from evifuse.steps.sharded.plan import ShardedPlan
from evifuse.steps.sharded.scan import Scan, ShardSummary

_SHARDS_WITH_NOTES = 3
_HISTOGRAM_BINS = 50
_CURVE_POINTS = 400
# So many p-values of true nulls would not all fall below one half.
_TESTS_TO_DOUBT = 100


@dataclass(frozen=True, kw_only=True)
class Fit:
    shards: list[ShardSummary]
    weights: FloatArray
    """NaN for an empty shard."""
    model: skew_beta.SkewBeta | None
    null_proportion: float | None
    regions: dict[str, smooth.Region]
    """Of each smooth procedure; none without a model."""
    bounds: dict[str, StepUp]
    """For bh and weighted_bh: a cut-off at or above the true one."""
    density: Density
    zeros: int
    notes: list[Note]


def run_fit(job: ShardedPlan, layout: Layout) -> None:
    test = job.test
    # What unfinished runs of the test left under other digests.
    for folder in set(job.scratch.parent.iterdir()) - {job.scratch}:
        shutil.rmtree(folder, ignore_errors=True)
    shards, sketch, weighted, tally = [], Sketch.empty(), LogHistogram.empty(), Tally()
    for scan in (store.load(job.part(batch, "scan"), Scan) for batch in job.batches):
        shards += scan.shards
        sketch.merge(scan.sketch)
        weighted.merge(scan.weighted)
        tally += scan.tally
    if not sketch.size:
        raise InputError(
            f"{test.subject}: there is no p-value in {counted(len(shards), 'shard')}",
            "check `paths` and `column`",
        )
    sizes = np.array([shard.size for shard in shards])
    raw = heterogeneity.raw_weights(np.array([shard.profile for shard in shards]), sizes.clip(1))
    scale = heterogeneity.weight_scale(raw[sizes > 0], sizes[sizes > 0])
    plain = LogHistogram.empty()
    plain.add(sketch.lower_bounds())
    points = sketch.points()
    model = skew_beta.fit(points, test.degree)
    regions = smooth.regions(model, test.fdr, sketch.size) if model else {}

    notes = _shard_notes(shards)
    tally.note(notes)
    if sketch.size >= _TESTS_TO_DOUBT and points.log_p.max() < np.log(0.5):
        notes.warn(
            "filtered_p_values",
            "no p-value is above 0.5: if the shards hold only the tests that passed a filter on p, "
            "far too many are called significant; give the p-values of all tests",
        )
    if model is None:
        notes.warn(
            "no_density",
            "no density can be fitted, as the p-values are nearly all equal, or all 0 or 1: "
            "only bh and weighted_bh were run",
        )
    fit = Fit(
        shards=shards,
        weights=raw * scale,
        model=model,
        null_proportion=skew_beta.null_proportion(model, points) if model else None,
        regions=regions,
        bounds={"bh": plain.bound(test.fdr), "weighted_bh": weighted.bound(test.fdr, scale)},
        density=_density(points, model),
        zeros=tally.zeros,
        notes=notes,
    )
    store.save(job.fit, fit)


def _shard_notes(shards: Sequence[ShardSummary]) -> Notes:
    noted = [shard for shard in shards if shard.notes]
    notes = Notes(note for shard in noted[:_SHARDS_WITH_NOTES] for note in shard.notes)
    if more := noted[_SHARDS_WITH_NOTES:]:
        notes.add("more_shards", f"{counted(len(more), 'more shard')} had notes like these")
    if empty := [shard.name for shard in shards if not shard.size]:
        text = f"{counted(len(empty), 'shard')} without any p-value: {quoted(empty)}"
        notes.add("empty_shards", text)
    by_content = defaultdict(list)
    for shard in shards:
        if shard.size:
            by_content[shard.checksum].append(shard.name)
    if copies := next((names for names in by_content.values() if len(names) > 1), None):
        notes.warn(
            "duplicate_shards",
            f"the shards {quoted(copies)} have the same content, and each was counted: "
            "if they are copies, keep only one",
        )
    return notes


def _density(points: Points, model: skew_beta.SkewBeta | None) -> Density:
    observed, edges = np.histogram(
        np.exp(points.log_p), _HISTOGRAM_BINS, (0, 1), weights=points.counts, density=True
    )
    curve_p = (np.arange(_CURVE_POINTS if model else 0) + 0.5) / _CURVE_POINTS
    curve = np.exp(model.log_density(np.log(curve_p))) if model else curve_p
    return Density(edges=edges, observed=observed, curve_p=curve_p, curve=curve)
