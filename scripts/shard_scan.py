from pathlib import Path

from evifuse.pipeline.job import running

with running(snakemake):
    from evifuse.pipeline import store
    from evifuse.pipeline.sharded.scan import scan_batch

    scan = scan_batch(snakemake.params.test, snakemake.params.shards)
    store.save(Path(snakemake.output.scan), scan)
