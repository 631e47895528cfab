"""Does `false_90` bound the false discoveries of the real labels nine times in ten?"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.methods.options import checked_options
from evifuse.methods.registry import METHODS
from evifuse.report.sections.calibration import Row
from evifuse.steps.analysis import analyse
from evifuse.steps.shuffles import shuffle
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.load import Prepared
from validation.monte_carlo import repeat
from validation.noise.sources import available
from validation.noise.studies import Setting, design_of, draw, evidence_of

REPEATS = 60
SHUFFLES = 19
"""With 19, the 18th smallest count is the 90% bound exactly."""
ANALYSES = ("fisher", "ep_bh", "adafilter", "irt")
_WITH_POOLED = ("Leukaemia, 3 v 3", "Leukaemia, 10 v 10")
_usual = partial(Setting, studies=3, genes=1000, changed=0.15, effect=4.5, reach=0.7)
SCENARIOS = {
    "Normal, 5 v 5": (_usual("normal", per_group=5), 0),
    "Leukaemia, 3 v 3": (_usual("leukaemia", per_group=3), 0),
    "Leukaemia, 10 v 10": (_usual("leukaemia", per_group=10), 0),
    "The same, one a table": (_usual("leukaemia", per_group=10), 1),
    "Bladder, 6 v 6, no change": (_usual("bladder", per_group=6, changed=0), 0),
    "Bottomly, 2 of 5 v 5": (_usual("bottomly", studies=2, per_group=5), 0),
}


def prepared(matrix, genes):
    return Prepared(
        genes=genes[matrix.rows],
        values=matrix.values,
        counts=matrix.counts,
        design=design_of(matrix),
        sheet=pd.DataFrame(),
        test="voom" if matrix.counts else "limma",
        facts=StudyFacts(),
    )


def trial(setting, tables, rng, names=ANALYSES, shuffles=SHUFFLES):
    """The first `tables` studies cannot be shuffled."""
    matrices, effects = draw(setting, rng)
    genes = np.array([f"g{row}" for row in range(setting.genes)], dtype=object)
    evidence = replace(evidence_of(matrices), genes=genes)
    records = [
        analyse(
            name,
            AnalysisSpec(method=name, options=checked_options(METHODS[name], {})),
            evidence,
            leave_one_out=False,
        )
        for name in names
    ]
    studies = {
        name: prepared(own, genes) for name, own in zip(evidence.names, matrices, strict=True)
    }
    studies = dict(list(studies.items())[tables:])
    seed = int(rng.integers(2**32))
    chances = shuffle(studies, evidence, records, seed, range(1, shuffles + 1)).analyses
    outcomes = {}
    for record in records:
        needed = METHODS[record.method].replicated_in(record.options)
        untrue = genes[np.count_nonzero(effects, axis=1) < needed]
        false = np.isin(record.genes[record.result.significant], untrue).sum()
        chance = chances[record.name]
        outcomes[record.name] = {
            "found": record.result.significant.sum(),
            "false": false,
            "median_false": chance.median_false,
            "false_90": chance.false_90,
            "covered": false <= chance.false_90,
            "warned": bool(Row(record, chance).trouble),
        }
    return outcomes


def write(page):
    rows = []
    for seed, (title, (setting, tables)) in enumerate(SCENARIOS.items()):
        if not available(setting.noise):
            print(f"left out {title}: the {setting.noise} data are not installed")
            continue
        names = ANALYSES + ("pooled",) * (title in _WITH_POOLED)
        measured = repeat(partial(trial, setting, tables, names=names), REPEATS, seed)
        rows += [
            {
                "Studies": title,
                "Analysis": f"`{name}`",
                "Discoveries": f"{own['found'].mean:.0f}",
                "False": f"{own['false'].mean:.1f}",
                "`median_false`": f"{own['median_false'].mean:.1f}",
                "`false_90`": f"{own['false_90'].mean:.1f}",
                "Covered": f"{own['covered']:.2f}",
                "Warned": f"{own['warned'].mean:.2f}",
            }
            for name, own in measured.items()
        ]
    page.table("coverage", rows)
