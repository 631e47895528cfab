from evifuse.pipeline.job import running

with running(snakemake) as layout:
    from evifuse.pipeline.assembly import run_assembly

    run_assembly(snakemake.params.job, layout)
