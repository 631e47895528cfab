"""The report's checks and numbers as tables, for scripts."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from evifuse.diagnostics.many_studies import batches
from evifuse.report import files
from evifuse.report.contents import Contents
from evifuse.report.overlap import FOUND

# The last digits of a matrix product depend on the processor and the number of threads.
_DECIMALS = 5


def report_tables(contents: Contents) -> Iterator[tuple[str, pd.DataFrame]]:
    """Give each table with the path at which it belongs."""
    if contents.studies:
        yield files.CHECKS, _checks(contents)
        yield files.STUDIES, _studies(contents)
        yield files.SAMPLES, _samples(contents)
        yield files.AGREEMENT, _agreement(contents)
        yield files.STUDY_OVERLAP, _study_overlap(contents)
    if contents.analyses:
        yield files.ANALYSES, _analyses(contents)
        yield files.OVERLAP, _overlap(contents)
        yield files.LEAVE_ONE_OUT, _leave_one_out(contents)


def _table(columns: str, rows: Sequence[Sequence[Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns.split())


def _checks(contents: Contents) -> pd.DataFrame:
    rows: list[Sequence[str | None]] = []
    for check in contents.checks:
        for found in check.findings:
            standing = "; ".join(f"{k}: {', '.join(names)}" for k, names in found.standing.items())
            texts = f"{found.headline} {found.detail}", found.advice, standing or None
            status = "warning" if check.note(found).warning else "accepted"
            rows.append((check.key, status, ",".join(found.studies), *texts))
        flagged = {name for found in check.findings for name in found.studies}
        if passed := [name for name in check.checked if name not in flagged]:
            rows.append((check.key, "ok", ",".join(passed), None, None, None))
        if rest := [study.name for study in contents.studies if study.name not in check.checked]:
            rows.append(
                (check.key, "not_checked", ",".join(rest), check.unchecked_because, None, None)
            )
    return _table("check status studies finding advice analyses", rows)


def _studies(contents: Contents) -> pd.DataFrame:
    rows = [
        (
            s.name,
            s.account.kind,
            s.profile.form,
            s.profile.sample_size,
            s.tested,
            s.significant,
            s.h,
        )
        for s in contents.studies
    ]
    return _table("study kind form samples tested significant h", rows)


def _samples(contents: Contents) -> pd.DataFrame:
    twins: dict[tuple[str, str], list[str]] = {}
    for (first, second), matches in contents.matches.items():
        for match in matches:
            twins.setdefault((first, match.first), []).append(f"{second}:{match.second}")
            twins.setdefault((second, match.second), []).append(f"{first}:{match.first}")
    rows = []
    for study in contents.studies:
        if samples := study.account.samples:
            for i, name in enumerate(samples.names):
                group = "case" if samples.is_case[i] else "control"
                numbers = *samples.components[i], samples.distance[i], samples.outlying[i]
                same_as = ",".join(twins.get((study.name, name), [])) or None
                rows.append((study.name, name, group, *numbers, same_as))
    return _table("study sample group pc1 pc2 distance outlying same_as", rows).round(_DECIMALS)


def _agreement(contents: Contents) -> pd.DataFrame:
    names = np.array(contents.run.evidence.names, dtype=object)
    within = [batch[np.array(np.triu_indices(len(batch), 1))] for batch in batches(len(names))]
    pairs = tuple(np.hstack(within))
    measures = {name: matrix[pairs] for name, matrix in vars(contents.agreement).items()}
    table = pd.DataFrame({"study": names[pairs[0]], "other": names[pairs[1]], **measures})
    return table.round(_DECIMALS)


def _analyses(contents: Contents) -> pd.DataFrame:
    rows = [
        (
            analysis.name,
            analysis.discoveries,
            *(analysis.list_effect or [np.nan] * 2),
            *(analysis.leave_one_out.counts() if analysis.leave_one_out else [np.nan] * 3),
            *(vars(analysis.performance).values() if analysis.performance else [np.nan] * 4),
        )
        for analysis in contents.analyses
    ]
    return _table(
        "analysis discoveries gained_with_lists lost_with_lists robust needs_one needs_several "
        "true_genes false_discoveries realised_error power",
        rows,
    )


def _overlap(contents: Contents) -> pd.DataFrame:
    overlap = contents.overlap
    return pd.DataFrame({"analyses": map(",".join, overlap.members(FOUND)), "genes": overlap.sizes})


def _study_overlap(contents: Contents) -> pd.DataFrame:
    overlap, genes = contents.study_overlap, contents.run.evidence.genes
    return pd.DataFrame(
        {
            key: [",".join(own) or None for own in names]
            for key, names in overlap.by_direction().items()
        }
        | {
            "n_studies": np.count_nonzero(overlap.patterns, axis=1),
            "n_genes": overlap.sizes,
            "n_tested_by_all": overlap.tested_by_all,
            "genes": [",".join(genes[own]) for own in overlap.rows],
        }
    )


def _leave_one_out(contents: Contents) -> pd.DataFrame:
    rows = []
    for analysis in contents.analyses:
        if leave_one_out := analysis.leave_one_out:
            genes = contents.run.evidence.genes[leave_one_out.rows]
            for gene, lost in zip(genes, leave_one_out.lost.tolist(), strict=True):
                needed = list(compress(analysis.record.studies, lost))
                rows.append((analysis.name, gene, len(needed), ",".join(needed) or None))
    return _table("analysis gene n_needed needs", rows)
