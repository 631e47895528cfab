"""`shuffles`: what the analyses find in permutations of the samples' labels."""

from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

from evifuse.config.meta_analysis import MetaAnalysis
from evifuse.config.outputs.declaration import Matrices, Output, OutputJob

CALIBRATION = "calibration.tsv"

# Each job reads the matrices again, which this many shuffles outweigh.
_PER_JOB = 50
_MOST_JOBS = 16


@dataclass(frozen=True)
class ShufflesJob(OutputJob):
    analyses: list[str]
    seed: int
    numbers: range


@dataclass(frozen=True)
class ShufflesSpec(Output):
    count: int

    key = "shuffles"
    schema: ClassVar = {
        "description": "The number of permutations of the matrices' sample labels, to estimate "
        "the false discoveries on these samples. 200 is usually enough",
        "type": "integer",
        "minimum": 0,
        "maximum": 100000,
        "default": 0,
    }
    section = "evifuse.report.sections.calibration:section"
    step = "evifuse.steps.shuffles:run_shuffles"
    pattern = "{part}"
    runtime = (30, 0.5)

    def jobs(self, config: MetaAnalysis, matrices: Matrices) -> dict[str, ShufflesJob]:
        return {
            name: ShufflesJob(matrices, list(config.analyses), config.seed, range(first, last + 1))
            for name, (first, last) in shuffle_parts(self.count).items()
        }

    def files(self) -> list[str]:
        return [CALIBRATION]


def shuffle_parts(shuffles: int) -> dict[str, tuple[int, int]]:
    """Give each job's name, and the numbers of its first and last shuffle."""
    jobs = min(-(-shuffles // _PER_JOB), _MOST_JOBS)
    ends = [shuffles * job // jobs for job in range(jobs + 1)] if jobs else []
    return {f"{before + 1}-{last}": (before + 1, last) for before, last in pairwise(ends)}
