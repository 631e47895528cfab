from pkgutil import resolve_name

from evifuse.runner.job import running

with running(snakemake) as layout:
    resolve_name(snakemake.params.step)(*snakemake.wildcards, snakemake.params.job, layout)
