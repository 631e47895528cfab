# Data files are `ancient` because the digest already tells when one has changed, and their dates
# may lie in the future.
rule study:
    input:
        files=lambda wildcards: ancient(PLAN.studies[wildcards.study].declared_files),
        after=lambda wildcards: after(PLAN.studies[wildcards.study]),
    output:
        table=LAYOUT.study_table("{study}"),
        decisions=LAYOUT.gene_list("{study}", "decisions"),
        truncated=LAYOUT.gene_list("{study}", "truncated"),
        record=LAYOUT.record("study", "{study}"),
        stamp=LAYOUT.stamp("study", "{study}"),
    log:
        LAYOUT.log("study", "{study}"),
    wildcard_constraints:
        study=one_of(PLAN.complete_studies),
    conda:
        "../../envs/evifuse.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb(800, per_input_mb=5),
        runtime=minutes(10, per_input_mb=0.02),
    params:
        job=lambda wildcards: PLAN.studies[wildcards.study].settings,
        digest=lambda wildcards: PLAN.studies[wildcards.study].digest,
    script:
        "../../scripts/study.py"


use rule study as decision_list with:
    output:
        table=LAYOUT.study_table("{study}"),
        decisions=LAYOUT.gene_list("{study}", "decisions"),
        record=LAYOUT.record("study", "{study}"),
        stamp=LAYOUT.stamp("study", "{study}"),
    wildcard_constraints:
        study=one_of(PLAN.lists("decisions")),


use rule study as truncated_list with:
    output:
        table=LAYOUT.study_table("{study}"),
        truncated=LAYOUT.gene_list("{study}", "truncated"),
        record=LAYOUT.record("study", "{study}"),
        stamp=LAYOUT.stamp("study", "{study}"),
    wildcard_constraints:
        study=one_of(PLAN.lists("truncated")),


# A list with `tested: all` gets its tables from the next rule, which knows every gene.
use rule study as open_list with:
    output:
        record=LAYOUT.record("study", "{study}"),
        stamp=LAYOUT.stamp("study", "{study}"),
    wildcard_constraints:
        study=one_of(PLAN.open_lists),


rule evidence:
    input:
        after=PLAN.evidence.after,
        records=[LAYOUT.record("study", name) for name in PLAN.studies],
    output:
        open_lists=PLAN.evidence.outputs,
        record=LAYOUT.record("evidence"),
        stamp=LAYOUT.stamp("evidence"),
    log:
        LAYOUT.log("evidence"),
    conda:
        "../../envs/evifuse.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb(500, per_input_mb=5),
        runtime=minutes(10, per_input_mb=0.01),
    params:
        job=PLAN.evidence.settings,
        digest=PLAN.evidence.digest,
    script:
        "../../scripts/evidence.py"
