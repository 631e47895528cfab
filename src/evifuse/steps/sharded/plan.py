"""Find the shards of a test, name them, and deal them into jobs. Free of numpy, to plan quickly."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from evifuse.config.resolved import ShardedSpec
from evifuse.messages import InputError, concerning
from evifuse.outdir.freshness import digest
from evifuse.outdir.layout import Layout, ShardedLayout
from evifuse.sources.paths import real
from evifuse.sources.patterns import matches, once_each
from evifuse.sources.states import file_state

# Some seconds of work, so that starting a job costs little beside it.
BATCH_BYTES = 128_000_000
BATCH_SHARDS = 500
_EXTENSIONS = re.compile(
    r"(?<=.)(\.(tsv|csv|txt|tab|dat|npy|parquet|pq))?(\.(gz|bgz|bz2|xz|zst|zip))?$", re.IGNORECASE
)


@dataclass(frozen=True)
class Shard:
    name: str
    path: Path


@dataclass(frozen=True)
class ShardedPlan:
    """What the jobs of a test are told. That of a batch is told of no other batch."""

    test: ShardedSpec
    results: ShardedLayout = field(repr=False)
    batches: dict[str, list[Shard]] = field(repr=False)
    """The shards of each job of a pass, by the job's number."""
    digest: str
    """Of the test and its files. It stands for the two fields above in a job's own digest."""

    @property
    def inputs(self) -> list[Path]:
        return [shard.path for batch in self.batches.values() for shard in batch]

    @property
    def outputs(self) -> list[Path]:
        results = self.results
        lists = [results.discoveries(own.name) for batch in self.batches.values() for own in batch]
        return [*lists, results.shards, results.model, results.summary]

    @property
    def scratch(self) -> Path:
        """Named by the digest, so that finished batches outlive a kill but not a change."""
        return self.results.layout.work / "sharded" / self.test.name / self.digest

    @property
    def fit(self) -> Path:
        return self.scratch / "fit.record"

    def part(self, batch: str, kind: str) -> Path:
        """A batch's "scan", "selection" or "candidates"."""
        return self.scratch / f"{batch}.{kind}"


def plan_sharded(test: ShardedSpec, layout: Layout) -> ShardedPlan:
    results = ShardedLayout(layout, test.name)
    with concerning(test.subject):
        paths = _find(test.paths, results.folder.parent)
    batches = _batches(map(Shard, _names(paths), paths))
    return ShardedPlan(test, results, batches, digest(test, [(p, file_state(p)) for p in paths]))


def _batches(shards: Iterable[Shard]) -> dict[str, list[Shard]]:
    batches: list[list[Shard]] = []
    room = 0
    for shard in shards:
        size = shard.path.stat().st_size
        if not batches or size > room or len(batches[-1]) == BATCH_SHARDS:
            batches.append([])
            room = BATCH_BYTES
        batches[-1].append(shard)
        room -= size
    return {str(number): batch for number, batch in enumerate(batches, 1)}


def _find(patterns: Sequence[str], own_results: Path) -> list[Path]:
    found: list[Path] = []
    own = real(own_results)
    for pattern in patterns:
        files = [
            path
            for path in matches(pattern)
            if not (path.is_dir() or real(path.parent).is_relative_to(own))
        ]
        if not files:
            raise InputError(
                f"no file matches {pattern}",
                'set `paths` to a pattern such as "shards/*.tsv.gz", relative to the config',
            )
        found += files
    if lost := [path for path in found if not path.exists()]:
        raise InputError(f"{min(lost)} is a link to a file that is not there", "mend or remove it")
    return sorted(once_each(found), key=_natural_order)


def _natural_order(path: Path) -> tuple[list[str], Path]:
    """Put chr2 before chr10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in path.parts], path


def _names(paths: Sequence[Path]) -> list[str]:
    """Name shards by their stems, and add the folder, extension or a number where those clash."""
    root = os.path.commonpath([path.parent for path in paths])

    def choices(number: int, path: Path) -> list[str]:
        full = "_".join(path.relative_to(root).parts)
        names = [_EXTENSIONS.sub("", path.name), _EXTENSIONS.sub("", full), full]
        return [re.sub(r"[^\w.+=, -]", "_", name) for name in [*names, f"{full}_{number}"]]

    remaining = [choices(number, path) for number, path in enumerate(paths, 1)]
    while True:
        # Some file systems ignore letter case.
        uses = Counter(names[0].casefold() for names in remaining)
        if len(uses) == len(paths):
            return [names[0] for names in remaining]
        for names in remaining:
            if uses[names[0].casefold()] > 1 and len(names) > 1:
                del names[0]
