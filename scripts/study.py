from evifuse.pipeline.job import running

with running(snakemake) as layout:
    from evifuse.pipeline.study import run_study

    run_study(snakemake.wildcards.study, snakemake.params.job, layout)
