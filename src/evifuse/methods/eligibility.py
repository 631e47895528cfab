"""Which studies enter an analysis, as its method's declaration decides."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from evifuse.messages import InputError, counted
from evifuse.methods.clusters.membership import clusters_of, lists_left_out
from evifuse.methods.declaration import Method, Options
from evifuse.study_profile import StudyProfile


@dataclass(frozen=True)
class Admission:
    entered: list[str]
    left_out: dict[str, str]
    """Why each of the other studies cannot be used."""


def admit(
    method: Method,
    offered: Sequence[StudyProfile],
    options: Options,
    barred: Mapping[str, str] | None = None,
) -> Admission:
    """Sort the offered studies, and refuse the analysis if too few can enter.

    `barred` gives the reasons of those that must stay out whatever the method.
    """
    left_out = {study.name: why for study in offered if (why := method.refuses(study, options))}
    left_out |= barred or {}
    entered = [study for study in offered if study.name not in left_out]
    independent = len(entered)
    if method.under_dependence != "holds":
        left_out |= lists_left_out(entered)
        entered = [study for study in entered if study.name not in left_out]
        independent = len(clusters_of(entered, declared_only=True))
    needed = method.min_studies(options)
    if independent < needed:
        asked = f" for `r: {options['r']}`" if options.get("r") else ""
        raise InputError(
            f"{method.name} needs at least {counted(needed, 'study', 'studies')}{asked}, "
            f"but can use only {independent}",
            "a cluster counts as one study, but for irt, p2e and e_bh"
            if independent < len(entered)
            else "",
            *(f"study '{name}' is left out: {why}" for name, why in left_out.items()),
            "add studies, change the options, or choose another method (see `evifuse methods`)",
        )
    counts = len(entered if method.under_dependence == "holds" else clusters_of(entered))
    if options.get("min_studies", 0) > counts:
        raise InputError(
            f"`min_studies` is {options['min_studies']}, but only {counts} can enter",
            "a cluster counts as one study" * (counts < len(entered)),
            "lower it, or add studies",
        )
    method.check(entered, options)
    return Admission([study.name for study in entered], left_out)
