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


rule top_genes:
    default_target: True
    input:
        everything=rules.meta_all.input,
        table=os.path.abspath("results/analyses/fisher.tsv"),
    output:
        "top.tsv",
    shell:
        "head {input.table:q} > {output:q}"
