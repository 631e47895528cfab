"""The rules for the final list, against cutting the list afterwards."""

from functools import partial

import numpy as np

from validation.monte_carlo import repeat, score
from validation.noise.sources import available
from validation.noise.studies import Setting, analysed, draw, evidence_of, with_effect
from validation.real_studies import collection

THRESHOLD = 0.5
CUT, RULE = "`pooled`, then cut", "`pooled`, `min_effect`"


def trial(noise, rng, genes=2000):
    plain, _ = draw(Setting(noise, studies=4, per_group=8, genes=genes, changed=0), rng)
    size = rng.choice([0, THRESHOLD, 3 * THRESHOLD], genes, p=[0.75, 0.2, 0.05])
    effect = size * rng.choice([-1, 1], genes)
    evidence = evidence_of([with_effect(own, effect[own.rows], rng) for own in plain])
    panel = [str(row) for row in np.flatnonzero(rng.random(genes) < 0.2)]
    run = partial(analysed, "pooled", evidence)
    pooled, beyond = run(), size > THRESHOLD
    found = {
        CUT: (pooled.significant & (np.abs(pooled.columns["effect"]) > THRESHOLD), beyond),
        RULE: (run(min_effect=THRESHOLD).significant, beyond),
        "`pooled`, `candidates`": (run(candidates=panel).significant, size > 0),
        "`pooled`, `adjust: holm`": (run(adjust="holm").significant, size > 0),
    }
    return {label: score(*pair) for label, pair in found.items()}


def left_out(name, threshold):
    evidence, borne_out = collection(name), {CUT: [], RULE: []}
    for column, study in enumerate(evidence.names):
        rest = evidence.select([own for own in evidence.names if own != study])
        plain, ruled = analysed("pooled", rest), analysed("pooled", rest, min_effect=threshold)
        effect = plain.columns["effect"]
        seen = np.sign(effect) * evidence.effect[:, column]
        cut = plain.significant & (np.abs(effect) > threshold)
        for label, found in ((CUT, cut), (RULE, ruled.significant)):
            borne_out[label] += list(seen[found & ~np.isnan(seen)] > threshold)
    return {"Collection": name, "Threshold": threshold} | {
        label: f"{len(own) / len(evidence.names):.0f}, {np.mean(own):.2f}" if own else "0"
        for label, own in borne_out.items()
    }


def write(page):
    rows = []
    for noise in filter(available, ("prostate", "leukaemia", "bottomly", "colorectal")):
        for label, own in repeat(partial(trial, noise), 100, 1).items():
            rate = "FWER" if "holm" in label else "FDR"
            rows.append(
                {"Noise": noise, "Analysis": label, "Error rate": f"{rate} {own[rate]:.3f}"}
                | {"True genes found": f"{own['true'].mean:.0f}"}
            )
    page.table("noise", rows)
    names = ("Prostate, 6", "Obesity")
    page.table("left out", [left_out(own, threshold) for own in names for threshold in (0.25, 0.5)])
