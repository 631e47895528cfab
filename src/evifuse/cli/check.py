"""`evifuse check`: read every study, and show what a run would do, without writing results."""

import tempfile
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

from evifuse.cli.config_file import plan_from
from evifuse.cli.terminal import printable
from evifuse.config.admission import admission
from evifuse.config.problems import told_once
from evifuse.evidence import Evidence
from evifuse.messages import Accepted, InputError, Note, Notes, concerning, counted
from evifuse.methods.moderation import Moderation
from evifuse.methods.registry import METHODS
from evifuse.report.contents import Contents
from evifuse.runner.plan import Plan
from evifuse.runner.start import check_files
from evifuse.steps.assembly import assemble, close_open_lists
from evifuse.steps.gene_lists import as_published, borrow_tested
from evifuse.steps.simulation import write_example
from evifuse.steps.study import read_study
from evifuse.studies.candidates import read_candidates
from evifuse.studies.overlap import check_overlap, organism_warnings
from evifuse.studies.published.alleles import reconciled
from evifuse.studies.records import Run, StudyRecord
from evifuse.study_profile import StudyProfile


def check(config: Path) -> None:
    plan = plan_from(config)
    check_files(plan)
    accepted = plan.config.accepted
    with tempfile.TemporaryDirectory() as folder:
        if plan.simulated:
            plan = Plan(replace(plan.config, outdir=folder))
            write_example(plan.config.seed, plan.layout)
        records = _read_studies(plan, accepted)
    if records:
        overlap = plan.config.genes.min_overlap
        records |= close_open_lists(records, plan.open_lists, overlap)
        for name in plan.open_lists:
            _show_study(records[name], accepted)
        studies = {name: records[name].evidence for name in plan.studies}
        for name, note in organism_warnings(studies).items():
            note = accepted.applied(note, name)
            print(printable(f"{note.label}: study {name}: {note.line}"), end="\n\n")
        evidence = assemble(list(studies.values()))
        check_overlap(evidence, overlap)
        evidence = reconciled(evidence, said := Notes())
        for note in said:
            print(printable(f"{note.label}: {note.line}"), end="\n\n")
        accounts = [records[name].account for name in plan.studies]
        run = Run(title="", evidence=evidence, accounts=accounts, analyses=[], versions={}, seed=0)
        run = replace(run, accepted=accepted)
        _show_checks(Contents(run, plan.config, []))
        _show_analyses(plan, evidence, accepted)
    for name, sharded in plan.sharded.items():
        print(f"sharded test {name}: {counted(len(sharded.inputs), 'shard')}, not read here\n")
    print(printable(f"Ready: evifuse run {config}"))


def _read_studies(plan: Plan, accepted: Accepted) -> dict[str, StudyRecord]:
    records: dict[str, StudyRecord] = {}
    problems: dict[str, str] = {}
    for name in sorted(plan.studies, key=lambda name: bool(plan.config.studies[name].lender)):
        job = plan.studies[name].settings
        try:
            record = read_study(name, job.study, job.genes)
            if (lender := job.study.lender) and lender in records:
                lent = records[lender].evidence.genes
                record = borrow_tested(record, lent, lender, job.genes.min_overlap)
        except InputError as error:
            problems[name] = str(error)
            continue
        records[name] = as_published(record, job.study)
        if name not in plan.open_lists:
            _show_study(records[name], accepted)
    if problems:
        files = {name: plan.config.studies[name].path for name in problems}
        raise InputError.of_all(told_once("study", problems, files))
    return records


def _show_study(record: StudyRecord, accepted: Accepted) -> None:
    account, study = record.account, record.evidence
    lines = [f"study {account.name} ({account.kind})"]
    lines += [f"  {label.lower()}: {text}" for label, text in account.facts.described().items()]
    own = study.profile
    level = f"FDR {own.fdr:g}" if own.fdr else f"p below {own.p_below:g}"
    lines += [f"  genes: {len(study.genes):,} tested, {study.significant.sum():,} at {level}"]
    lines += [f"  decided: {decision}" for decision in account.decisions]
    lines += _told(account.notes, account.name, accepted)
    print(printable("\n".join(lines)), end="\n\n", flush=True)


def _told(notes: list[Note], about: str, accepted: Accepted) -> list[str]:
    return [f"  {own.label}: {own.line}" for own in (accepted.applied(n, about) for n in notes)]


def _show_checks(contents: Contents) -> None:
    for check in contents.checks:
        for found in check.findings:
            note = check.note(found)
            more = [found.detail, found.advice] if note.warning else []
            print(printable("\n  ".join([f"{note.label}: {note.line}", *more])), end="\n\n")
    for output in (own for own in contents.config.outputs if not own.step):
        for note in resolve_name(output.section)(contents, output).warnings:
            print(printable(f"{note.label}: {note.line}"), end="\n\n")


def _show_analyses(plan: Plan, evidence: Evidence, accepted: Accepted) -> None:
    profiles, problems = {study.name: study for study in evidence.studies}, []
    for name, settings in plan.config.analyses.items():
        method = METHODS[settings.method]
        try:
            admitted = admission(settings, profiles)
        except InputError as error:
            if settings.optional:
                print(f"analysis {name} will be skipped: {error}", end="\n\n")
            else:
                problems.append(f"analysis '{name}': {error}")
            continue
        print(f"analysis {name} ({method.title})")
        entered, notes = evidence.select(admitted.entered).without_untested_genes(), Notes()
        options = dict(settings.options)
        if settings.candidates:
            with concerning(f"analysis '{name}'"):
                options["candidates"] = read_candidates(
                    settings.candidates, settings.genes, entered, notes
                )
        print(f"  guarantee: {method.guarantees(options)}")
        Moderation.chosen(plan.config.moderation, method, entered, options, notes)
        for line in _told(notes, name, accepted):
            print(printable(line))
        print(f"  enter: {', '.join(_as(profiles[study]) for study in admitted.entered)}")
        for study, why in admitted.left_out.items():
            print(f"  left out: {study}, because {why}")
        print()
    if problems:
        raise InputError.of_all(problems)


def _as(study: StudyProfile) -> str:
    return study.name if study.complete else f"{study.name} (as a list)"
