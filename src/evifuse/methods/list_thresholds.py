"""The caution due when a list at an FDR is read as a list below a p-value threshold."""

from evifuse.evidence import Evidence
from evifuse.messages import Notes, quoted


def notes_on_inferred_thresholds(evidence: Evidence) -> Notes:
    notes = Notes()
    if fdr_lists := sorted(study.name for study in evidence.studies if study.form == "decisions"):
        notes.add(
            "inferred_threshold",
            f"the p-value threshold of {quoted(fdr_lists)} is inferred from the FDR level and the "
            "length of the list, so the guarantee is approximate",
        )
    return notes
