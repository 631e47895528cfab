from evifuse.pipeline.resources import memory_mb, minutes
from evifuse.runner.snakefile import one_of, plan_workflow, start_workflow

PLAN = plan_workflow(workflow, config)
LAYOUT = PLAN.layout


report: "workflow/captions/workflow.rst"


onstart:
    start_workflow(PLAN)


include: "workflow/rules/inputs.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/analyses.smk"
include: "workflow/rules/sharded.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    localrule: True
    input:
        PLAN.targets,
