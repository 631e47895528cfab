from pathlib import Path

from evifuse.pipeline.job import running

with running(snakemake) as layout:
    from evifuse.pipeline import store
    from evifuse.pipeline.sharded.finish import finish
    from evifuse.pipeline.sharded.fit import Fit
    from evifuse.pipeline.sharded.select import Selection

    given = snakemake.input
    selections = {
        Path(candidates): store.load(Path(selection), Selection)
        for candidates, selection in zip(given.candidates, given.selections, strict=True)
    }
    finish(snakemake.params.test, store.load(Path(given.fit), Fit), selections, layout)
