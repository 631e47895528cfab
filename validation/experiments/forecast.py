"""The forecast, and a plain power calculation, judged by real studies that they did not see."""

from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import special

from evifuse.config.admission import admission
from evifuse.config.analyses import default_analyses
from evifuse.config.headline import Candidate, choose_headline
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.config.outputs.forecast import ForecastJob
from evifuse.forecast import held_out
from evifuse.forecast.scores import Scores, study_size
from evifuse.steps.analysis import analyse
from evifuse.steps.forecast import build_forecast
from validation.noise.sources import available
from validation.noise.studies import Setting, draw, evidence_of
from validation.real_studies import PROSTATE, WITH_SIZES, shuffled_prostate

SETTLED_ON, REPEATS = ("Prostate, 4", "Prostate, 6", "Obesity"), 25


def forecast_of(evidence):
    """Give what a run with the default analyses would."""
    studies = {own.name: own for own in evidence.studies}
    defaults = default_analyses({"fdr": 0.05, "seed": 1}, studies)
    specs = {name: AnalysisSpec.of(own) for name, own in defaults.items()}
    name = choose_headline(
        None,
        (
            Candidate(k, own.method, len(admission(own, studies).entered))
            for k, own in specs.items()
        ),
    )
    job = ForecastJob(
        {}, cases=20, controls=20, headline=name, analyses=specs, moderation="auto", seed=1
    )
    return build_forecast(job, analyse(name, specs[name], evidence, leave_one_out=False), evidence)


def judged(evidence, record):
    """Give a row for each study and top gene. The power calculation trusts the others' mean d."""
    scores, frames = Scores.of(evidence.without_untested_genes(), {}), []
    for own in record.held_out:
        z, sizes = (
            np.delete(each, own.cluster, 0) for each in (scores.z[:, own.rows], scores.sizes)
        )
        d = np.sqrt(sizes) @ np.nan_to_num(z) / (sizes @ np.isfinite(z))
        size = study_size(evidence.studies[evidence.names.index(own.study)])
        expected = np.sqrt(size) * d * own.direction
        columns = {
            "study": own.study,
            "sign": own.chances[0],
            "sign seen": own.seen[0],
            "sign power": special.ndtr(expected),
            "replicates": own.chances[1],
            "replicates seen": own.seen[1],
            "replicates power": special.ndtr(expected - 1.96),
            "covered": own.limits[0] <= own.seen[1].sum() <= own.limits[1],
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def by_study(genes):
    return genes.groupby("study").mean()


def calibration_error(chance, seen):
    """The gap between forecast and seen in each tenth of the forecast, by its number of genes."""
    return np.abs(np.bincount(np.minimum(chance * 10, 9).astype(int), chance - seen)).sum() / len(
        seen
    )


def _collection_row(title, genes, record):
    studies = by_study(genes)
    mean, row = studies.mean(), {"Collection": title + " †" * (title in SETTLED_ON)}
    for heading, outcome, within in [
        ("Same sign", "sign", 0.04),
        ("Replicates", "replicates", 0.07),
    ]:
        missed = abs(mean[outcome] - mean[f"{outcome} seen"]) > within
        ours = f"**{mean[outcome]:.2f}**" if missed else f"{mean[outcome]:.2f}"
        row[heading] = f"{mean[f'{outcome} seen']:.2f} / {ours} / {mean[f'{outcome} power']:.2f}"
    warned = [own.study for own in held_out.disagreeing(record.held_out)]
    covered = f"{studies['covered'].sum():.0f}/{len(studies)}"
    return row | {"Covered": covered, "Warns of": ", ".join(warned)}


def _overall_row(title, genes, top_50):
    chances, seen = (genes["replicates"], genes["replicates power"]), genes["replicates seen"]
    covered = (by_study(own)["covered"] for own in (genes, top_50))
    return {
        "Collections": title,
        "Calibration error": " / ".join(f"{calibration_error(own, seen):.3f}" for own in chances),
        "Brier score": " / ".join(f"{np.mean((own - seen) ** 2):.3f}" for own in chances),
        "Covered: top 500, top 50": ", ".join(f"{own.mean():.0%}" for own in covered),
    }


def _named(evidence):
    return replace(evidence, genes=evidence.genes.astype(str).astype(object))


def _within_a_group(noise, rng):
    setting = Setting(noise, studies=4, per_group=5, changed=0, genes=5000)
    return evidence_of(draw(setting, rng)[0])


def _noise_row(title, make):
    rng, rows = np.random.default_rng(8), []
    for _ in range(REPEATS):
        record = forecast_of(evidence := _named(make(rng)))
        means = by_study(judged(evidence, record)).mean()
        rows.append({**means, "warns": bool(held_out.disagreeing(record.held_out))})
    mean = pd.DataFrame(rows).mean()
    return {
        "Noise": title,
        "Same sign": f"{mean['sign']:.2f} / {mean['sign power']:.2f}",
        "Replicates": f"{mean['replicates']:.3f} / {mean['replicates power']:.2f}",
        "Warns": f"{mean['warns']:.0%}",
    }


def _reversed_row(collections):
    """Turn each study round in turn, in the collections that have five."""
    row = {"Study reversed": "Named by the warning"}
    for title in ("Prostate, 6", "Obesity", "Inactivity"):
        evidence, caught = collections[title], 0
        for name in evidence.names:
            sides = [-1 if own == name else 1 for own in evidence.names]
            turned = replace(evidence, sign=evidence.sign * sides, effect=evidence.effect * sides)
            warned = held_out.disagreeing(forecast_of(turned).held_out)
            caught += name in [own.study for own in warned]
        row[title] = f"{caught}/{len(evidence.names)}"
    return row


def write(page):
    if not available("prostate"):
        return
    collections, rows, genes = {title: _named(read()) for title, read in WITH_SIZES.items()}, [], []
    for title, evidence in collections.items():
        record = forecast_of(evidence)
        rows.append(_collection_row(title, own := judged(evidence, record), record))
        with patch.object(held_out, "TOP", 50):
            both = pd.concat(
                [own.assign(top=500), judged(evidence, forecast_of(evidence)).assign(top=50)]
            )
        genes.append(both.assign(study=title + both["study"], settled=title in SETTLED_ON))
    page.table("collections", rows)
    genes = pd.concat(genes)
    parts = {"All": genes, "Without †": genes[~genes["settled"]]}
    page.table(
        "overall",
        [
            _overall_row(k, own[own["top"] == 500], own[own["top"] == 50])
            for k, own in parts.items()
        ],
    )
    noises = {"Prostate, shuffled": partial(shuffled_prostate, PROSTATE)}
    for noise in filter(available, ("normal", "arthritis", "bladder", "colorectal")):
        noises[noise.capitalize()] = partial(_within_a_group, noise)
    page.table("noise", [_noise_row(*own) for own in noises.items()])
    page.table("reversed", [_reversed_row(collections)])
