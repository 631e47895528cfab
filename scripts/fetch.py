from evifuse.pipeline.job import running

with running(snakemake):
    from evifuse.pipeline.fetching import run_fetch

    run_fetch(snakemake.wildcards.study, snakemake.params.job)
