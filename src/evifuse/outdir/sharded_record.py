"""A finished sharded test, as the report sees it."""

from dataclasses import dataclass

from evifuse.arrays import FloatArray, IntArray
from evifuse.messages import Note
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.sharding.skew_beta import SkewBeta


@dataclass(frozen=True)
class Outcome:
    """One row of summary.tsv."""

    procedure: str
    """bh, smooth_bh, local_fdr, higher_criticism or weighted_bh."""
    threshold: float
    """On p; on p over its weight for weighted_bh; on the density for local_fdr. NaN if not run."""
    discoveries: int | None
    """None for a smooth procedure when no model could be fitted."""

    @property
    def guaranteed(self) -> bool:
        """Does the procedure control the FDR? Only exact BH does."""
        return self.procedure == "bh"


@dataclass(frozen=True, kw_only=True)
class ShardTable:
    """The columns of shards.tsv. An empty shard has NaN for h, weight, x and y."""

    shard: list[str]
    n: IntArray
    h: FloatArray
    """For the H-chart. Without any signal, n times h is about chi-square with `degree` df."""
    weight: FloatArray
    x: FloatArray
    y: FloatArray
    """With x, the information map."""
    discoveries: IntArray


@dataclass(frozen=True, kw_only=True)
class Density:
    """A histogram of the p-values on [0, 1], and the model as a curve to draw over it."""

    edges: FloatArray
    observed: FloatArray
    """The density in each bin: 1 if the p-values are uniform."""
    curve_p: FloatArray
    curve: FloatArray
    """The fitted density at `curve_p`; both are empty without a model."""


@dataclass(frozen=True)
class Discovery:
    shard: str
    id: str
    log_p: float


@dataclass(frozen=True, kw_only=True)
class ShardedRecord:
    name: str
    fdr: float
    degree: int
    procedure: str
    """The one whose discoveries are listed, counted per shard and shown in `strongest`."""
    tests: int
    outcomes: list[Outcome]
    """Exact BH comes first."""
    model: SkewBeta | None
    """Has gamma, beta and lp. None when the p-values are all equal, or all 0 or 1."""
    null_proportion: float | None
    density: Density
    shards: ShardTable
    strongest: list[Discovery]
    """The first hundred."""
    notes: list[Note]
    checksums: dict[str, str]
    """The SHA-256 of each shard, by its path."""


def load_sharded(layout: Layout, name: str) -> ShardedRecord:
    return store.load(layout.record("sharded", name), ShardedRecord)
