from evifuse.pipeline.job import running

with running(snakemake) as layout:
    from evifuse.runner.final_jobs import run_report

    run_report(snakemake.params.job, layout)
