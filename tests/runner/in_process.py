"""Do the jobs of a plan in this process, which is many times quicker than a run."""

from pkgutil import resolve_name

from evifuse.config.load import resolve_config
from evifuse.runner.plan import Plan
from evifuse.runner.rules import rules_of


def run_jobs(folder, **config):
    """The studies must be local files."""
    plan = Plan(resolve_config(config, folder))
    layout = plan.layout
    rules = {rule.stage: rule for rule in rules_of(plan, lambda path, **_: path, str)}
    for job in plan.jobs:
        stamp = layout.stamp(job.stage, job.name)
        for path in (stamp, layout.record(job.stage, job.name), *job.outputs):
            path.parent.mkdir(parents=True, exist_ok=True)
        rule = rules[job.stage]
        resolve_name(rule.step)(*[job.name] * bool(rule.constraints), job.settings, layout)
        assert all(path.is_file() for path in job.outputs)
        stamp.write_text(job.digest)
    return plan
