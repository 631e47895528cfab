"""What a method declares about itself: its options, what it needs, assumes and guarantees.

The config check, `evifuse methods`, the report and the docs all read these declarations. They
import no numerical library, so that planning a run stays quick.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal

from evifuse.messages import Note, counted
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.rules import FAMILYWISE, RULES
from evifuse.study_profile import StudyProfile

if TYPE_CHECKING:
    from evifuse.evidence import Evidence
    from evifuse.methods.clusters.merging import Merged
    from evifuse.methods.result import Result

Options = Mapping[str, Any]
"""A method's own options with their defaults filled in, the level `fdr`, the `seed`, and any rules.

Reruns add `significance_only`: the method may then give p = 1 to a gene that cannot be found.
"""

Picture = Literal["evidence", "patterns", "replication", "weights", "heterogeneity"]

INDEPENDENT = "that the studies share no samples, and that the published ones are not small"

DIRECTION = {
    "description": "`concordant` counts studies together only if they agree on the sign; the "
    "column `opposed` counts those that are significant the other way",
    "enum": ["any", "concordant"],
    "default": "any",
}


def needs_signs_if_concordant(study: StudyProfile, options: Options) -> str | None:
    if options.get("direction") == "concordant" and "signs" not in study.gives:
        return "`direction: concordant` needs the sign of each change, which it does not give"
    return None


def needs_all_p_values(study: StudyProfile, options: Options) -> str | None:
    if not study.complete:
        return "it is a gene list, and the method needs a p-value for every tested gene"
    return needs_signs_if_concordant(study, options)


def function_at(place: str) -> Any:
    return resolve_name(f"evifuse.methods.{place}")


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    title: str
    question: str
    """What a discovery means, in a biologist's words."""
    narrower_question: Callable[[Options], str | None] = lambda _: None
    """What it means instead, with options that change it."""
    needs: str
    assumes: str
    guarantee: Callable[[Options], str]
    citation: str
    implementation: str
    """'module:function' within evifuse.methods; the function has the signature of `run`."""
    leave_one_out: str | None = None
    """'module:function' that derives leave-one-out from the sums or ranks of all the studies.

    Given the arguments of `run`, it says for genes x studies whether the gene is found without that
    study. Where it gives None, or there is none, the method is run again for each study.
    """
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """A JSON schema for each option, with a description and, where there is one, a default."""
    refuses: Callable[[StudyProfile, Options], str | None] = needs_all_p_values
    """Why the method cannot use a study, or None if it can."""
    min_studies: Callable[[Options], int] = lambda _: 2
    check: Callable[[Sequence[StudyProfile], Options], None] = lambda _studies, _options: None
    """Raises InputError when the options contradict each other or the usable studies."""
    error_rate: Callable[[Options], str] = lambda _: "FDR"
    own_adjustment: str = ""
    """What it does in place of adjusting p-values, which is why it takes no `adjust`."""
    replicated_in: Callable[[Options], int] = lambda _: 1
    """The least number of studies in which a discovery is claimed to differ."""
    under_dependence: Literal["holds", "approximate", "fails"] = "fails"
    """What becomes of the guarantee when studies share samples."""
    pools_effects: bool = False
    """Such a method averages the effects of a cluster itself, and gives intervals."""
    adds_p_values: Callable[[Options, int], bool] = lambda _options, _studies: False
    """Whether, for that many studies, it takes a gene's p-values in them as independent.

    Moderated p-values of small studies are not, and `moderation: auto` replaces them.
    """
    picture: Picture | None = None
    by_default: bool = False
    """Whether it runs when the config names no analyses."""

    def asks(self, options: Options) -> str:
        question = self.narrower_question(options) or self.question
        if least := options.get("min_effect"):
            return f"{question.removesuffix('?').split(', ')[0]}, by more than {least:g}?"
        return question

    def controls(self, options: Options) -> str:
        """Name the error rate."""
        return "FWER" if options.get("adjust") in FAMILYWISE else self.error_rate(options)

    def guarantees(self, options: Options) -> str:
        text = self.guarantee(options).replace(self.error_rate(options), self.controls(options), 1)
        unseen = "; the candidates must have been chosen without these studies' results"
        return text + unseen * ("candidates" in options)

    def why_not(self, rule: str) -> str:
        if rule == "min_effect" and not self.pools_effects:
            return "it estimates no effect; choose a method that does, such as pooled"
        return self.own_adjustment * (rule == "adjust")

    @property
    def rules(self) -> dict[str, Mapping[str, Any]]:
        return {key: schema for key, schema in RULES.items() if not self.why_not(key)}

    def defaults(self) -> dict[str, Any]:
        own = {key: spec["default"] for key, spec in self.options.items() if "default" in spec}
        return {"fdr": 0.05, "seed": 1} | own

    def needs_merged_clusters(self, studies: Sequence[StudyProfile]) -> bool:
        """Tell whether each cluster's p-values must become one before the method sees them."""
        if self.under_dependence == "holds" or self.pools_effects:
            return False
        return len(clusters_of(studies)) < len(studies)

    def merged(self, evidence: "Evidence", options: Options) -> "Merged":
        from evifuse.methods.clusters.merging import merge_clusters

        merged = merge_clusters(evidence, options, has_primary="primary" in self.options)
        if len(merged.evidence.studies) < (needed := self.min_studies(merged.options)):
            merged.notes.warn(
                "too_few_clusters",
                f"too few independent studies are left for {self.name}, which needs {needed}",
            )
        return merged

    def run(self, evidence: "Evidence", options: Options) -> "Result":
        """Analyse studies that the method accepts. A single study and untested genes are fine."""
        options = self.defaults() | dict(options)
        analyse = function_at(self.implementation)
        if self.needs_merged_clusters(evidence.studies):
            merged = self.merged(evidence, options)
            result = merged.restored(analyse(merged.evidence, merged.options), evidence)
        else:
            result = analyse(evidence, options)
        if options.get("significance_only"):
            return result
        least = options.get("min_studies", 0)
        if few := int(((result.n_studies > 0) & (result.n_studies < least)).sum()):
            text = f"`min_studies: {least}` leaves {counted(few, 'gene')} out of the adjustment"
            result = replace(result, notes=[*result.notes, Note("too_few_studies", text)])
        if options.get("direction") == "concordant":
            from evifuse.methods.direction import with_opposed_studies

            return with_opposed_studies(result, evidence, options["fdr"])
        return result
