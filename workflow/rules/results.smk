rule tables:
    input:
        after=lambda wildcards: after(PLAN.tables),
        records=PLAN.records,
    output:
        files=captioned(PLAN.tables, LAYOUT, report),
        stamp=LAYOUT.stamp("tables"),
    log:
        LAYOUT.log("tables"),
    conda:
        "../../envs/evifuse.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb(800, per_input_mb=5),
        runtime=minutes(10, per_input_mb=0.02),
    params:
        job=unrecorded(PLAN.tables),
        digest=PLAN.tables.digest,
    script:
        "../../scripts/tables.py"


rule report_page:
    input:
        after=lambda wildcards: after(PLAN.report),
        records=PLAN.records,
    output:
        files=captioned(PLAN.report, LAYOUT, report),
        stamp=LAYOUT.stamp("report"),
    log:
        LAYOUT.log("report"),
    conda:
        "../../envs/evifuse.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb(800, per_input_mb=5),
        runtime=minutes(10, per_input_mb=0.02),
    params:
        job=unrecorded(PLAN.report),
        digest=PLAN.report.digest,
    script:
        "../../scripts/report_page.py"


# The last job: a folder has its provenance.json only while it holds one whole run.
rule provenance:
    input:
        after=lambda wildcards: after(PLAN.provenance),
    output:
        files=PLAN.provenance.outputs,
        stamp=LAYOUT.stamp("provenance"),
    log:
        LAYOUT.log("provenance"),
    localrule: True
    conda:
        "../../envs/evifuse.yaml"
    threads: 1
    params:
        job=unrecorded(PLAN.provenance),
        digest=PLAN.provenance.digest,
    script:
        "../../scripts/provenance.py"
