from pathlib import Path

from evifuse.pipeline.job import running

with running(snakemake):
    from evifuse.pipeline import store
    from evifuse.pipeline.sharded.fit import fit_scans
    from evifuse.pipeline.sharded.plan import remove_other_scratch
    from evifuse.pipeline.sharded.scan import Scan

    file = Path(snakemake.output.fit)
    remove_other_scratch(file.parent)
    scans = (store.load(Path(scan), Scan) for scan in snakemake.input.scans)
    store.save(file, fit_scans(snakemake.params.test, scans))
