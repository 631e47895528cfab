"""What the report says of each analysis: its claim, and the numbers that qualify it."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.messages import as_in_config, counted
from evifuse.methods.clusters.membership import clusters_of, name_of
from evifuse.methods.declaration import Method
from evifuse.methods.leave_one_out import FEW_STUDIES
from evifuse.methods.registry import METHODS, evalues
from evifuse.studies.records import AnalysisRecord, Run
from evifuse.study_profile import LOG2_FOLD_CHANGE


@dataclass(frozen=True)
class Performance:
    """How an analysis did on simulated data."""

    true_genes: int
    false_discoveries: int
    realised_error: float
    """The share of the discoveries that are false."""
    power: float


@dataclass(frozen=True)
class LeaveOneOut:
    rows: IntArray
    """The discoveries' places in the evidence, strongest first."""
    lost: BoolArray
    """Those x the analysis's studies: is the discovery lost when that study is left out?"""
    independent: list[int]
    """One study of each cluster, as a cluster is left out whole."""
    gained_rows: IntArray
    gained: BoolArray
    """Likewise, for the other genes that are found when some study is left out."""

    def counts(self) -> list[int]:
        """Count the discoveries that need no study in particular, one study, or several."""
        needed = self.lost[:, self.independent].sum(axis=1)
        return list(map(int, np.bincount(np.minimum(needed, 2), minlength=3)))


class AnalysisView:
    def __init__(self, record: AnalysisRecord, run: Run) -> None:
        self.record, self._run = record, run
        self.name = record.name
        self.method: Method = METHODS[record.method]
        self.level: float = record.options["fdr"]
        self.error_rate = self.method.controls(record.options)
        self.title = self.method.title
        if least := record.options.get("min_effect"):
            self.title += f", tested against ±{least:g}"
        self.promise = f"{self.error_rate} {self.level:g}"
        self.guarantee = self.method.guarantees(record.options)
        if record.moderation.exceeds:
            self.guarantee = (
                f"nominal {self.promise}, probably exceeded, as the moderated p-values of small "
                "studies are not independent"
            )
        elif _rests_on_a_consensus(record, run):
            self.guarantee = (
                f"nominal {self.promise}, which can be exceeded, as repeated measures were tested "
                "with one correlation for all genes"
            )
        self.replicated_in = self.method.replicated_in(record.options)
        self.is_concordant = record.options.get("direction") == "concordant"
        self.ignores_direction = not (self.is_concordant or self.method.pools_effects)
        asked = self.method.asks(record.options)
        self.question = re.sub(r"\br(?= studies)", str(self.replicated_in), asked)
        self.rows: IntArray = pd.Index(run.evidence.genes).get_indexer(pd.Index(record.genes))
        self.columns = [run.evidence.names.index(name) for name in record.studies]
        self._forms = {run.evidence.studies[column].form for column in self.columns}
        # Methods on e-values take an FDR list as it is. The others must infer its threshold.
        self.approximate = "decisions" in self._forms and self.method not in evalues.ENTRIES
        self.discoveries = int(record.result.significant.sum())
        self.tested: BoolArray = ~np.isnan(self.spread(record.result.log_q))
        self.found: BoolArray = self.spread(record.result.significant) == 1

    def spread(self, values: FloatArray | BoolArray) -> FloatArray:
        """Lay the analysis's values out over all the run's genes, with NaN for the others."""
        everywhere = np.full(len(self._run.evidence.genes), np.nan)
        everywhere[self.rows] = values
        return everywhere

    @property
    def settings(self) -> dict[str, str]:
        """The method's own options that had a bearing, written as in a config."""
        options, idle = self.record.options, {"fdr"}
        if self._forms == {"pvalues"} and not self.record.left_out:
            idle |= {"imputation", "draws"}
        if options.get("imputation") != "multiple":
            idle.add("draws")
        if not options.get("min_effect"):
            idle.add("min_effect")
        # The default is named after the usual unit, but pools the studies' own.
        units = {own.unit for own in self._run.evidence.studies if own.name in self.record.studies}
        if options.get("scale") == "log2_fold_change" and units != {LOG2_FOLD_CHANGE}:
            idle.add("scale")
        keys = (*self.method.options, *self.method.rules)
        shown = {key: options[key] for key in keys if key in options and key not in idle}
        if "candidates" in shown:
            shown["candidates"] = counted(len(shown["candidates"]), "gene")
        return {key: as_in_config(own) for key, own in shown.items()}

    @property
    def list_effect(self) -> tuple[int, int] | None:
        """The discoveries gained and lost by adding the lists to the complete studies."""
        found, without = self.record.result.significant, self.record.found_without_lists
        if without is None:
            return None
        return int((found & ~without).sum()), int((without & ~found).sum())

    @cached_property
    def ranked(self) -> IntArray:
        """The discoveries' places in the analysis's own result, strongest first."""
        result = self.record.result
        found = np.flatnonzero(result.significant)
        return found[np.lexsort((result.log_p[found], result.log_q[found]))]

    @cached_property
    def leave_one_out(self) -> LeaveOneOut | None:
        if self.record.found_without is None:
            return None
        without, one_each = self.record.found_without, [own[0] for own in self.clusters.values()]
        others = np.flatnonzero(without.any(axis=1) & ~self.record.result.significant)
        return LeaveOneOut(
            self.rows[self.ranked],
            ~without[self.ranked],
            one_each,
            self.rows[others],
            without[others],
        )

    @cached_property
    def clusters(self) -> dict[str, list[int]]:
        """The places among its studies of each cluster, and of each study that is in none."""
        studies = [self._run.evidence.studies[column] for column in self.columns]
        return {name_of([studies[at] for at in own]): own for own in clusters_of(studies)}

    @cached_property
    def without_each(self) -> list[tuple[str, int, int]]:
        """Each study or cluster, and how many discoveries are lost and gained without it."""
        if not (own := self.leave_one_out):
            return []
        lost, gained = (
            each.sum(axis=0)[own.independent].tolist() for each in (own.lost, own.gained)
        )
        return list(zip(self.clusters, lost, gained, strict=True))

    @property
    def is_refitted(self) -> bool:
        """Does leave-one-out fit anew what the method learns from all studies together?"""
        if self.record.estimates_without is not None or len(self.columns) <= FEW_STUDIES:
            return True
        is_rerun = any(map(self.record.options.get, ("min_effect", "textbook")))
        has_priors = self.method.name in ("pooled", "meta_regression") and not is_rerun
        return not (has_priors or self.record.moderation.limited)

    @property
    def most_needed(self) -> list[tuple[str, int]]:
        """The studies without which discoveries are lost, and how many, the most first."""
        needed = ((name, lost) for name, lost, _ in self.without_each if lost)
        return sorted(needed, key=lambda pair: -pair[1])

    @cached_property
    def performance(self) -> Performance | None:
        run = self._run
        if not run.truth:
            return None
        differs = np.column_stack([run.truth[name] for name in self.record.studies])
        if self.record.options.get("hypothesis") == "primary":
            differs &= np.array(self.record.studies) == self.record.options["primary"]
        true = (differs & run.evidence.tested[:, self.columns]).sum(axis=1) >= self.replicated_in
        genes, false = int(true.sum()), int((self.found & ~true).sum())
        power = (self.discoveries - false) / genes if genes else np.nan
        return Performance(genes, false, false / max(self.discoveries, 1), power)


def _rests_on_a_consensus(record: AnalysisRecord, run: Run) -> bool:
    """One correlation within subjects is too low or too high for some genes.

    Hedges' g, `pooled` and its meta-regression take each gene's own variation instead.
    """
    options = record.options
    if options.get("scale") == "hedges_g" or (
        record.method in ("pooled", "meta_regression") and not options.get("textbook")
    ):
        return False
    repeated = {own.name for own in run.accounts if own.facts.repeats}
    return not repeated.isdisjoint(record.studies)
