from functools import partial

from evifuse.runner.rules import rules_of
from evifuse.runner.snakefile import plan_workflow, prerequisites, records_for, start_workflow

PLAN = plan_workflow(workflow, config)
LAYOUT = PLAN.layout
after = partial(prerequisites, workflow, PLAN)
start = partial(start_workflow, workflow, PLAN)


report: "workflow/captions/workflow.rst"


onstart:
    start()


include: "workflow/rules/jobs.smk"


rule all:
    default_target: True
    input:
        PLAN.targets,
    localrule: True
