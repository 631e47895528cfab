"""`evifuse check`: read every study, and show what a run would do, without writing results."""

import tempfile
from dataclasses import replace
from pathlib import Path

from evifuse.cli.config_file import plan_from
from evifuse.cli.terminal import printable
from evifuse.config.admission import admission, options_of
from evifuse.config.problems import told_once
from evifuse.evidence import Evidence
from evifuse.messages import InputError, Notes, counted
from evifuse.methods.moderation import Moderation
from evifuse.methods.registry import METHODS
from evifuse.runner.plan import Plan
from evifuse.runner.start import check_files
from evifuse.steps.assembly import assemble, close_open_lists
from evifuse.steps.gene_lists import as_published, borrow_tested
from evifuse.steps.simulation import write_example
from evifuse.steps.study import read_study
from evifuse.studies.accessions import same_experiments, same_samples
from evifuse.studies.overlap import check_overlap
from evifuse.studies.records import StudyAccount, StudyRecord
from evifuse.studies.selection_flow import read_flow
from evifuse.studies.spellings import organism_warnings
from evifuse.study_profile import StudyProfile


def check(config: Path) -> None:
    plan = plan_from(config)
    check_files(plan)
    with tempfile.TemporaryDirectory() as folder:
        if plan.simulated:
            plan = Plan(replace(plan.config, outdir=folder))
            write_example(plan.config.seed, plan.layout)
        records = _read_studies(plan)
    if records:
        overlap = plan.config.genes["min_overlap"]
        records |= close_open_lists(records, plan.open_lists, overlap)
        for name in plan.open_lists:
            _show_study(records[name])
        for name, note in organism_warnings(
            {n: own.evidence for n, own in records.items()}
        ).items():
            print(printable(f"warning: study {name}: {note.text}"), end="\n\n")
        evidence = assemble([records[name].evidence for name in plan.studies])
        check_overlap(evidence, overlap)
    _show_accessions(plan, [records[name].account for name in plan.studies])
    if records:
        _show_analyses(plan, evidence)
    for name, sharded in plan.sharded.items():
        print(f"sharded test {name}: {counted(len(sharded.inputs), 'shard')}, not read here\n")
    print(printable(f"Ready: evifuse run {config}"))


def _read_studies(plan: Plan) -> dict[str, StudyRecord]:
    records: dict[str, StudyRecord] = {}
    problems: dict[str, str] = {}
    for name in sorted(plan.studies, key=lambda name: name in plan.lenders):
        job = plan.studies[name].settings
        try:
            record = read_study(name, job["study"], job["genes"])
            if (lender := job["lender"]) in records:
                lent = records[lender].evidence.genes
                record = borrow_tested(record, lent, lender, job["min_overlap"])
        except InputError as error:
            problems[name] = str(error)
            continue
        records[name] = as_published(record, job["study"])
        if name not in plan.open_lists:
            _show_study(records[name])
    if problems:
        files = {name: plan.config.studies[name].get("path", "") for name in problems}
        raise InputError.of_all(told_once("study", problems, files))
    return records


def _show_study(record: StudyRecord) -> None:
    account, study = record.account, record.evidence
    lines = [f"study {account.name} ({account.kind})"]
    lines += [f"  {label.lower()}: {text}" for label, text in account.facts.items()]
    own = study.profile
    level = f"FDR {own.fdr:g}" if own.fdr else f"p below {own.p_below:g}"
    lines += [f"  genes: {len(study.genes):,} tested, {study.significant.sum():,} at {level}"]
    lines += [f"  {'warning' if note.warning else 'note'}: {note.text}" for note in account.notes]
    if account.samples:
        lines += [f"  warning: {found.warning}" for found in account.samples.confounders or []]
    print(printable("\n".join(lines)), end="\n\n", flush=True)


def _show_accessions(plan: Plan, accounts: list[StudyAccount]) -> None:
    studies = plan.config.studies
    warnings = list(same_experiments(accounts).values())
    warnings += [
        f"{one} and {other} have {counted(len(names), 'sample')} in common, such as {names[0][0]}"
        for (one, other), names in same_samples(accounts).items()
        if "cluster" not in studies[one] or studies[one]["cluster"] != studies[other].get("cluster")
    ]
    if plan.config.search:
        warnings += read_flow(plan.config.search, accounts, studies).warnings
    for warning in warnings:
        print(printable(f"warning: {warning}"), end="\n\n")


def _show_analyses(plan: Plan, evidence: Evidence) -> None:
    profiles, problems = {study.name: study for study in evidence.studies}, []
    for name, settings in plan.config.analyses.items():
        method = METHODS[settings["method"]]
        try:
            admitted = admission(settings, profiles)
        except InputError as error:
            if settings.get("optional"):
                print(f"analysis {name} will be skipped: {error}", end="\n\n")
            else:
                problems.append(f"analysis '{name}': {error}")
            continue
        print(f"analysis {name} ({method.title})")
        print(f"  guarantee: {method.guarantee(options_of(settings))}")
        entered, notes = evidence.select(admitted.entered).without_untested_genes(), Notes()
        Moderation.chosen(plan.config.moderation, method, entered, options_of(settings), notes)
        for note in notes:
            print(printable(f"  {'warning' if note.warning else 'note'}: {note.text}"))
        print(f"  enter: {', '.join(_as(profiles[study]) for study in admitted.entered)}")
        for study, why in admitted.left_out.items():
            print(f"  left out: {study}, because {why}")
        print()
    if problems:
        raise InputError.of_all(problems)


def _as(study: StudyProfile) -> str:
    return study.name if study.complete else f"{study.name} (as a list)"
