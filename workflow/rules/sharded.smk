# Each test has rules of its own, since the outputs of the last one depend on the test's shards.
for own in PLAN.sharded.values():

    rule:
        name:
            f"shard_scan_{own.test.name}"
        input:
            shards=lambda wildcards, own=own: ancient(own.files(wildcards.batch)),
        output:
            scan=temp(own.scratch / "{batch}.scan.record"),
        log:
            LAYOUT.log("shard_scan", f"{own.test.name}.{{batch}}"),
        wildcard_constraints:
            batch=r"\d+",
        conda:
            "../../envs/evifuse.yaml"
        threads: 1
        resources:
            **requests(mem_mb=(700, 0), runtime=(10, 0.005)),
        params:
            test=own.test,
            shards=lambda wildcards, own=own: own.batches[wildcards.batch],
        script:
            "../../scripts/shard_scan.py"

    rule:
        name:
            f"shard_fit_{own.test.name}"
        input:
            scans=[own.scratch / f"{batch}.scan.record" for batch in own.batches],
        output:
            fit=temp(own.scratch / "fit.record"),
        log:
            LAYOUT.log("shard_fit", own.test.name),
        conda:
            "../../envs/evifuse.yaml"
        threads: 1
        resources:
            **requests(mem_mb=(700, 0), runtime=(10, 0.001)),
        params:
            test=own.test,
        script:
            "../../scripts/shard_fit.py"

    rule:
        name:
            f"shard_select_{own.test.name}"
        input:
            shards=lambda wildcards, own=own: ancient(own.files(wildcards.batch)),
            fit=own.scratch / "fit.record",
        output:
            selection=temp(own.scratch / "{batch}.selection.record"),
            candidates=temp(own.scratch / "{batch}.candidates"),
        log:
            LAYOUT.log("shard_select", f"{own.test.name}.{{batch}}"),
        wildcard_constraints:
            batch=r"\d+",
        conda:
            "../../envs/evifuse.yaml"
        threads: 1
        resources:
            **requests(mem_mb=(700, 0), runtime=(10, 0.01)),
        params:
            test=own.test,
            shards=lambda wildcards, own=own: own.batches[wildcards.batch],
        script:
            "../../scripts/shard_select.py"

    rule:
        name:
            f"shard_finish_{own.test.name}"
        input:
            fit=own.scratch / "fit.record",
            selections=[own.scratch / f"{batch}.selection.record" for batch in own.batches],
            candidates=[own.scratch / f"{batch}.candidates" for batch in own.batches],
        output:
            files=own.outputs,
            record=own.results.record,
            stamp=LAYOUT.stamp("sharded", own.test.name),
        log:
            LAYOUT.log("sharded", own.test.name),
        conda:
            "../../envs/evifuse.yaml"
        threads: 1
        resources:
            **requests(mem_mb=(700, 0), runtime=(10, 0.01)),
        params:
            test=own.test,
            digest=own.digest,
        script:
            "../../scripts/shard_finish.py"
