"""Settle, once for an analysis, which p-values it combines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from evifuse.arrays import BoolArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, quoted
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.declaration import Method, Options
from evifuse.methods.evalues.weighted import largest_study
from evifuse.methods.moderation.dependence import TOLERATED, dependence_of
from evifuse.methods.moderation.exact import still_moderated, with_ordinary_tests
from evifuse.methods.robustness import found_with

# Among more, the moderation of one study adds too little to be worth a rerun.
_FEW_STUDIES = 12

_LIMITED = (
    "the moderated p-values of studies this small would add up to more false discoveries than the "
    "level allows, so each gene keeps its moderated p-value in at most one study, and takes the "
    "ordinary one in the others; `moderation: always` gives the numbers of release 1.0"
)
_FORCED = (
    "with `moderation: always`, the moderated p-values of studies this small can add up to more "
    "false discoveries than the level allows; `moderation: auto` keeps the level"
)
_PUBLISHED = (
    "{studies} are published results of small studies. If their variances were moderated, as in "
    "limma, DESeq2 and edgeR, a noisy gene looks too significant in each, and the error rate is "
    "above its level. Only their matrices can undo that; `irt`, `p2e` and `e_bh` still hold"
)


@dataclass(frozen=True)
class Moderation:
    limited: bool = False
    """Whether each gene keeps its moderated p-value in one study at most."""
    first: str | None = None
    """The study that has the first claim to be that one."""
    exceeds: bool = False
    """Whether enough moderation is left for the error rate to be above its level."""

    @classmethod
    def chosen(
        cls, setting: str, method: Method, evidence: Evidence, options: Options, notes: Notes
    ) -> Self:
        """Limit the moderation only if the method would otherwise exceed its level."""
        if len(evidence.studies) < 2 or not method.adds_p_values(options, len(evidence.studies)):
            return cls()
        dependence = dependence_of(evidence)
        exceeds = dependence.beyond_repair > TOLERATED
        if exceeds:
            loadings = dependence.published
            smallest = sorted(zip(-loadings, evidence.names, strict=True))[: (loadings > 0).sum()]
            text = _PUBLISHED.format(studies=quoted((name for _, name in smallest), 4))
            notes.warn("published_moderation", text)
        reparable = dependence.total - dependence.beyond_repair
        if dependence.total <= TOLERATED or reparable < TOLERATED / 3:
            return cls(exceeds=exceeds)
        if setting == "always":
            notes.warn("forced_moderation", _FORCED)
            return cls(exceeds=True)
        notes.add("limited_moderation", _LIMITED)
        first = None
        if "primary" in method.options:
            first = options.get("primary") or largest_study(evidence, Notes())
        return cls(limited=True, first=first, exceeds=exceeds)

    def applied(self, evidence: Evidence) -> Evidence:
        """Give the evidence as the method is to see it. A study alone stays as it is."""
        if not self.limited or len(evidence.studies) < 2:
            return evidence
        return with_ordinary_tests(evidence, still_moderated(evidence, self.first))

    def found_with(
        self, method: Method, evidence: Evidence, options: Options, names: Sequence[str]
    ) -> BoolArray:
        """Rerun on the named studies, among which another may keep its moderation."""
        return found_with(method, self.applied(evidence.select(names)), options, names)

    def mended(
        self, found_without: BoolArray, method: Method, evidence: Evidence, options: Options
    ) -> BoolArray:
        """Redo leave-one-out for the studies that take their genes' moderation with them."""
        if not self.limited or len(evidence.studies) > _FEW_STUDIES:
            return found_without
        found_without = found_without.copy()
        moderated = still_moderated(evidence, self.first)
        for cluster in clusters_of(evidence.studies):
            if moderated[:, cluster].any():
                others = [name for place, name in enumerate(evidence.names) if place not in cluster]
                found = self.found_with(method, evidence, options, others)
                found_without[:, cluster] = found[:, None]
        return found_without
