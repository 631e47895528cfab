"""A run with long names that differ only in the middle, subgroups, a cluster and gene lists."""

from dataclasses import replace

import numpy as np

from evifuse.messages import Note
from tests.report.runs import published, run_of, z_scores

ANALYSES = {
    "pooled": {},
    "by_sex": {"method": "meta_regression", "moderator": "sex"},
    "by_days": {"method": "meta_regression", "moderator": "days"},
    "random_effects_of_the_women_alone_with_a_long_name": {
        "method": "random_effects",
        "where": {"sex": "F"},
    },
    "aw_fisher": {},
    "irt": {},
    "adafilter": {},
}


def long_name(number):
    return f"GSE14901_Inactivity_Bedrest_{number:03}_VastusLateralis_WOMEN_D14"


def crowded_records(studies, genes=300):
    random = np.random.default_rng(studies)
    names = [f"ENSG{i:011}.14" if i % 3 else f"LINC{i:05}" for i in range(genes)]
    records = []
    for number, z in enumerate(z_scores(studies, studies, genes, changed=40, size=3)):
        kept = random.random(genes) < 0.95
        record = published(long_name(number), z[kept], list(np.array(names)[kept]))
        se = random.uniform(0.1, 0.6) * random.uniform(0.8, 1.2, kept.sum())
        profile = replace(
            record.evidence.profile,
            sample_size=10 + number,
            attributes={"sex": "FM"[number % 2], "days": str(2 + number % 7)},
            cluster="GSE14901" if studies > 4 and number in (0, 2) else None,
        )
        notes = [
            Note(
                "missing_ids",
                f"{number + 2} rows had no gene id: 'x{number}', 'y'; check them",
                True,
            )
        ]
        records.append(
            replace(
                record,
                evidence=replace(record.evidence, profile=profile, effect=z[kept] * se, se=se),
                account=replace(record.account, notes=notes),
            )
        )
    return records


def crowded_run(studies):
    return run_of(crowded_records(studies), ANALYSES, leave_one_out=studies <= 4)
