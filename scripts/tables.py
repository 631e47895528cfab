from evifuse.pipeline.job import running

with running(snakemake) as layout:
    from evifuse.runner.final_jobs import run_tables

    run_tables(snakemake.params.job, layout)
