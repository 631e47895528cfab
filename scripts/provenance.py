from evifuse.runner.job import running

with running(snakemake) as layout:
    from evifuse.outdir.freshness import check_stamps
    from evifuse.outdir.provenance import publish_provenance

    check_stamps(snakemake.params.job["stamps"])
    publish_provenance(layout)
