# A Snakefile that uses evifuse as a module, and adds a step of its own.
import os

import evifuse


configfile: "meta.yaml"


module meta:
    snakefile:
        evifuse.SNAKEFILE
    config:
        config


use rule * from meta as meta_*


# Snakemake runs only the handlers of the main Snakefile. This one locks the results folder and
# clears it of studies and analyses that are no longer in the config.
onstart:
    meta.start()


rule top_genes:
    default_target: True
    input:
        everything=rules.meta_all.input,
        table=os.path.abspath("results/analyses/fisher.tsv"),
    output:
        "top.tsv",
    shell:
        "head {input.table:q} > {output:q}"
