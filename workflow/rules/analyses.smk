rule analysis:
    input:
        evidence=lambda wildcards: evidence_for(PLAN, wildcards.analysis, ancient),
        after=lambda wildcards: after(PLAN.analyses[wildcards.analysis]),
    output:
        table=report(
            LAYOUT.analysis_table("{analysis}"),
            caption="../captions/analysis.rst",
            category="Analyses",
        ),
        record=LAYOUT.record("analysis", "{analysis}"),
        stamp=LAYOUT.stamp("analysis", "{analysis}"),
    log:
        LAYOUT.log("analysis", "{analysis}"),
    wildcard_constraints:
        analysis=one_of(PLAN.analyses),
    conda:
        "../../envs/evifuse.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb(600, per_input_mb=5),
        runtime=minutes(10, per_input_mb=0.1),
    params:
        job=lambda wildcards: PLAN.analyses[wildcards.analysis].settings,
        digest=lambda wildcards: PLAN.analyses[wildcards.analysis].digest,
    script:
        "../../scripts/analysis.py"
