from pathlib import Path

from evifuse.pipeline.job import running

with running(snakemake):
    from evifuse.pipeline import store
    from evifuse.pipeline.sharded.fit import Fit
    from evifuse.pipeline.sharded.select import select_batch

    fit = store.load(Path(snakemake.input.fit), Fit)
    candidates = Path(snakemake.output.candidates)
    selection = select_batch(snakemake.params.test, snakemake.params.shards, fit, candidates)
    store.save(Path(snakemake.output.selection), selection)
