"""Run the jobs of a sharded test in this process, and read back what they wrote."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evifuse.config.resolved import ShardedSpec
from evifuse.frozen import frozen
from evifuse.outdir.layout import Layout, ShardedLayout
from evifuse.outdir.sharded_record import load_sharded
from evifuse.steps.sharded.finish import run_finish
from evifuse.steps.sharded.fit import run_fit
from evifuse.steps.sharded.plan import plan_sharded
from evifuse.steps.sharded.scan import run_scan
from evifuse.steps.sharded.select import run_select


@dataclass
class Written:
    files: ShardedLayout

    @property
    def summary(self):
        return pd.read_csv(self.files.summary, sep="\t", index_col="procedure")

    @property
    def model(self):
        return json.loads(self.files.model.read_text())

    @property
    def shards(self):
        return pd.read_csv(self.files.shards, sep="\t", dtype={"shard": str})

    @property
    def record(self):
        return load_sharded(self.files.layout, self.files.name)

    def discoveries(self, shard):
        return pd.read_csv(self.files.discoveries(shard), sep="\t", dtype={"id": str, "p": str})

    @property
    def found(self):
        return {name for shard in self.shards.shard for name in self.discoveries(shard).id}


def plan(folder, **settings):
    defaults = {"paths": [f"{folder}/shards/*"], "fdr": 0.05, "degree": 6, "procedure": "bh"}
    return plan_sharded(
        frozen(ShardedSpec, {"name": "test"} | defaults | settings), Layout(folder / "results")
    )


def run(folder, **settings):
    own = plan(folder, **settings)
    layout = own.results.layout
    for batch in own.batches:
        run_scan(batch, own, layout)
    run_fit(own, layout)
    for batch in own.batches:
        run_select(batch, own, layout)
    run_finish(own, layout)
    return Written(own.results)


def write_shards(folder, p, parts):
    """Save the p-values at each array of positions as a shard, with the positions as ids."""
    (folder / "shards").mkdir(parents=True)
    for number, positions in enumerate(parts, 1):
        records = np.rec.fromarrays([positions, p[positions]], names="id,p")
        np.save(folder / "shards" / f"part{number}.npy", records)


def run_on(folder, p, parts, **settings):
    write_shards(folder, p, parts)
    return run(folder, id="id", **settings)


def dealt(size, shards):
    return np.array_split(np.random.default_rng(shards).permutation(size), shards)


def as_ids(chosen):
    return set(map(str, np.flatnonzero(chosen)))
