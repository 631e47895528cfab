rule simulate:
    output:
        files=PLAN.simulation.outputs,
        stamp=LAYOUT.stamp("simulate"),
    log:
        LAYOUT.log("simulate"),
    conda:
        "../../envs/evifuse.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=minutes(10),
    params:
        job=PLAN.simulation.settings,
        digest=PLAN.simulation.digest,
    script:
        "../../scripts/simulate.py"


# Local, since a cluster's compute nodes often cannot reach the internet.
rule fetch:
    output:
        downloads=LAYOUT.downloads("{study}"),
        stamp=LAYOUT.stamp("fetch", "{study}"),
    log:
        LAYOUT.log("fetch", "{study}"),
    wildcard_constraints:
        study=one_of(PLAN.fetches),
    localrule: True
    conda:
        "../../envs/evifuse.yaml"
    threads: 1
    resources:
        downloads=1,
    params:
        job=lambda wildcards: PLAN.fetches[wildcards.study].settings,
        digest=lambda wildcards: PLAN.fetches[wildcards.study].digest,
    script:
        "../../scripts/fetch.py"
