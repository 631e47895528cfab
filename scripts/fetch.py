from evifuse.pipeline.job import running

with running(snakemake):
    from evifuse.messages import Notes, concerning
    from evifuse.pipeline.fetching import fetch_study
    from evifuse.pipeline.sources import Sources
    from evifuse.readers.gene_sets import read_gene_sets

    job = snakemake.params.job
    if "gene_sets" in job:
        with concerning("`gene_sets`"):
            Sources().local(job["gene_sets"], check=lambda path: read_gene_sets(path, Notes()))
    else:
        with concerning(f"study '{snakemake.wildcards.study}'"):
            fetch_study(job["study"], job["annotation"])
