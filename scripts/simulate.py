from evifuse.pipeline.job import running

with running(snakemake) as layout:
    from evifuse.pipeline.example.simulation import write_example

    write_example(snakemake.params.job["seed"], layout)
