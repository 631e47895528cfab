"""What an analysis said of its top genes, judged by real studies that it did not see."""

from itertools import combinations

import numpy as np
import pandas as pd

from evifuse.config.analyses import checked_analysis, default_analyses
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.messages import Notes
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.effects.units import units_of
from evifuse.numerics.tails import two_sided_z
from evifuse.outdir.result_tables import analysis_table
from evifuse.steps.analysis import analyse
from validation.noise.sources import available
from validation.noise.studies import analysed
from validation.real_studies import COLLECTIONS, MORE_PROSTATE, PROSTATE, collection, cut_prostate

TOP, SPLITS, CUTS = 100, 10, 40
HARTUNG_KNAPP = "Hartung-Knapp"
_TEXTBOOK = {
    "fixed_effects": {"method": "fixed_effects"},
    "random_effects": {"method": "random_effects"},
    HARTUNG_KNAPP: {"method": "random_effects", "hartung_knapp": True},
}
_INHERITED = {"fdr": 0.05, "seed": 1}


def analyses_of(evidence):
    """The default analyses and the textbook models."""
    studies = {study.name: study for study in evidence.studies}
    textbook = {k: checked_analysis(k, own, _INHERITED, studies) for k, own in _TEXTBOOK.items()}
    return default_analyses(_INHERITED, studies) | textbook


def _ranked(evidence, clusters, settings):
    """Give the analysis's table for those clusters, indexed by each gene's row in the evidence."""
    own = evidence.select([evidence.names[column] for group in clusters for column in group])
    record = analyse("", AnalysisSpec.of(settings), own, leave_one_out=False)
    table = analysis_table(record.genes, record.result)
    table.index = pd.Index(evidence.genes).get_indexer(table["gene"])
    # A method that gives no direction is credited with that of its studies' summed z-scores.
    summed = np.nansum(two_sided_z(own.log_p) * own.sign, axis=1)[table.index]
    table["side"] = np.sign(table.get("effect", table.get("direction", summed)))
    return table[table["log10_p"].notna()]


def each_left_out(evidence, settings):
    """Leave out each study or cluster in turn, and compare it with the others' top genes."""
    clusters, rows = clusters_of(evidence.studies), []
    units = units_of(evidence, "log2_fold_change", Notes(), textbook=True)
    z = two_sided_z(evidence.log_p) * evidence.sign
    for place, left in enumerate(clusters):
        table = _ranked(evidence, [own for own in clusters if own is not left], settings)
        top = table[units.usable[table.index, place]].head(TOP)
        own = top.assign(
            z=np.nanmean(z[np.ix_(top.index, left)], axis=1) * top["side"],
            seen=units.effect[top.index, place],
            seen_se=np.sqrt(units.variance[top.index, place]),
        )
        rows.append(own)
    top = pd.concat(rows, ignore_index=True)
    outcome = {"z": top["z"].mean(), "replicates": (top["z"] > 1.96).mean()}
    return outcome | _effects_seen(top) if "effect" in top else outcome


def _effects_seen(top):
    seen = (top["seen"] * top["side"]).mean()
    outcome = {"ratio": seen / top["effect"].abs().mean()}
    if "shrunk_effect" in top:
        outcome["shrunk ratio"] = seen / top["shrunk_effect"].abs().mean()
        centre, half = (top["pi_high"] + top["pi_low"]) / 2, (top["pi_high"] - top["pi_low"]) / 2
    else:
        tau2 = top["tau2"].fillna(0) if "tau2" in top else 0
        centre, half = top["effect"], np.hypot(_half_width(top), 1.96 * np.sqrt(tau2))
    covered = (top["seen"] - centre).abs() <= np.hypot(half, 1.96 * top["seen_se"])
    return outcome | {"covered": covered.mean()}


def _half_width(table):
    return (table["ci_high"] - table["ci_low"]) / 2


def halves(evidence, settings, picked_by=None):
    """Compare each half's top genes with the other half, by the limits that face each other.

    The genes are the analysis's own, or those of the analysis with the settings `picked_by`.
    """
    clusters, rows = clusters_of(evidence.studies), []
    for first in _splits(len(clusters), SPLITS):
        parts = [[own for i, own in enumerate(clusters) if (i in first) == k] for k in (0, 1)]
        # A textbook model also gives genes of one study, which have nothing to pool.
        tables = [_ranked(evidence, part, settings).query("n_studies > 1") for part in parts]
        for part, table, other in zip(parts, tables, tables[::-1], strict=True):
            genes = (_ranked(evidence, part, picked_by) if picked_by else table).index
            genes = genes[genes.isin(table.index) & genes.isin(other.index)][:TOP]
            top, other = table.loc[genes], other.loc[genes]
            gap = other["effect"] - top["effect"]
            reach = np.hypot(_reach(top, gap > 0), _reach(other, gap < 0))
            width = 2 * _half_width(top) / top["effect"].abs()
            rows.append(pd.DataFrame({"agree": gap.abs() <= reach, "width": width}))
    found = pd.concat(rows)
    return {"agree": found["agree"].mean(), "width": found["width"].median()}


def _reach(table, upwards):
    return (table["ci_high"].where(upwards, table["ci_low"]) - table["effect"]).abs()


def _splits(count, most):
    rng = np.random.default_rng(0)
    if count > 12:
        return [set(rng.permutation(count)[: count // 2]) for _ in range(most)]
    every = [own for own in combinations(range(count), count // 2) if count % 2 or 0 in own]
    return [every[i] for i in rng.permutation(len(every))[:most]]


def discoveries_when_cut(names, cuts=CUTS):
    rng, found = np.random.default_rng(1), []
    for _ in range(cuts):
        evidence = cut_prostate(names, 5, rng)
        pooled = analysed("pooled", evidence, significance_only=True)
        concordant = analysed("stouffer", evidence, direction="concordant")
        found.append([pooled.significant.sum(), concordant.significant.sum()])
    return np.array(found).T


def _table(outcomes, style, needs):
    """`outcomes` is by analysis and then collection."""
    return [
        {"": name if HARTUNG_KNAPP in name else f"`{name}`"}
        | {title: style.format_map(own[title]) for title in own}
        for name, own in outcomes.items()
        if all(needs in outcome for outcome in own.values())
    ]


def write(page):
    if not available("prostate"):
        return
    left_out, halved = {}, {}
    for title in COLLECTIONS:
        evidence = collection(title)
        analyses = analyses_of(evidence)
        for name, settings in analyses.items():
            left_out.setdefault(name, {})[title] = each_left_out(evidence, settings)
        if len(clusters_of(evidence.studies)) > 3:
            for name in ("pooled", *_TEXTBOOK):
                halved.setdefault(name, {})[title] = halves(evidence, analyses[name])
            same = halves(evidence, analyses[HARTUNG_KNAPP], picked_by=analyses["pooled"])
            halved.setdefault(f"{HARTUNG_KNAPP}, on the genes of `pooled`", {})[title] = same
    page.table("genes", _table(left_out, "{z:.2f} / {replicates:.2f}", "z"))
    shrunk = _table(left_out, "{shrunk ratio:.2f}", "shrunk ratio")
    effects = _table(left_out, "{ratio:.2f}", "ratio")
    page.table("effects", [shrunk[0] | {"": "`pooled`, `shrunk_effect`"}, *effects])
    page.table("prediction", _table(left_out, "{covered:.2f}", "covered"))
    page.table("halves", _table(halved, "{agree:.2f} / {width:.1f}", "agree"))
    rows = []
    for names in (PROSTATE, MORE_PROSTATE):
        pooled, concordant = discoveries_when_cut(names)
        rows.append(
            {
                "Studies": len(names),
                "`pooled`": f"{np.median(pooled):.0f}",
                "Subsamples with at most 2": f"{np.mean(pooled <= 2):.0%}",
                "`concordant`": f"{np.median(concordant):.0f}",
            }
        )
    page.table("cut", rows)
