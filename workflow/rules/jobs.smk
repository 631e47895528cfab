# evifuse/runner/rules.py lists these rules, and the plan has the jobs of each.
for own in rules_of(PLAN, report, temp):

    rule:
        name:
            own.name
        input:
            # The digest already tells when a data file has changed, and its date may lie ahead.
            files=lambda wildcards, own=own: ancient(own.job(wildcards).declared_files),
            after=lambda wildcards, own=own: after(own.job(wildcards)),
            records=lambda wildcards, own=own: records_for(PLAN, own.job(wildcards), ancient),
        output:
            **own.outputs,
            stamp=LAYOUT.stamp(own.stage, own.pattern) if own.stamped else [],
        log:
            LAYOUT.log(own.stage, own.pattern),
        wildcard_constraints:
            **own.constraints,
        localrule: own.local
        conda:
            "../../envs/evifuse.yaml"
        threads: 1
        resources:
            **own.resources,
        params:
            step=own.step,
            job=lambda wildcards, own=own: own.job(wildcards).settings,
            digest=lambda wildcards, own=own: own.job(wildcards).digest,
        script:
            "../../scripts/job.py"
