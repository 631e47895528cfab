"""What a study learns of itself. Text for people is made from it, never the reverse."""

from dataclasses import dataclass

from evifuse.messages import counted


@dataclass(frozen=True)
class RepeatedMeasures:
    subjects: int
    fewest: int
    most: int
    """Samples of one subject."""
    correlation: float


@dataclass(frozen=True, kw_only=True)
class StudyFacts:
    """A fact that is empty does not apply."""

    accession: str = ""
    deposited_contrast: str = ""
    file: str = ""
    columns: str = ""
    reversed: bool = False
    platform: str = ""
    probe_annotation: str = ""
    values: str = ""
    offset: float = 0
    """Added to the values before log2 was taken."""
    transcripts: str = ""
    cells: str = ""
    flipped: int = 0
    normalised: bool = False
    replicates: str = ""
    probes: str = ""
    """The rule by which several rows of a gene became one, unless they were counts."""
    cases: str = ""
    controls: str = ""
    excluded: str = ""
    """The samples that the config leaves out, with its reasons."""
    question: str = ""
    """What was tested, if not two groups."""
    unit: str = ""
    covariates: tuple[str, ...] = ()
    pairs: int = 0
    repeats: RepeatedMeasures | None = None
    test: str = ""
    bounded_p: bool = False
    """Whether the p-values are upper bounds, from adjusted ones."""
    derived_errors: bool = False
    is_list: bool = False
    lender: str | None = None
    """The study whose genes a list is taken to have tested, or "all"."""
    organism: str | None = None
    orthologues: str = ""

    @property
    def design(self) -> str:
        """A clause for the methods text. Two plain groups need none."""
        if not self.repeats:
            return self.question
        repeats = (
            f"repeated measures of {self.repeats.subjects:,} subjects, "
            f"consensus correlation {self.repeats.correlation:.2f}"
        )
        return "; ".join(filter(None, [self.question, repeats]))

    def described(self) -> dict[str, str]:
        """Give label and text, for the terminal and the report."""
        repeats = self.repeats
        each = repeats and " to ".join(dict.fromkeys(map(str, (repeats.fewest, repeats.most))))
        lines = {
            "Accession": self.accession,
            "Contrast": self.deposited_contrast,
            "File": self.file,
            "Columns": self.columns,
            "Direction": self.reversed and "flipped: the file is control over case",
            "Platform": ", ".join(filter(None, [self.platform, self.probe_annotation])),
            "Values": self.values,
            "Transcripts": self.transcripts,
            "Cells": self.cells,
            "Flipped": self.flipped and counted(self.flipped, "sample"),
            "Normalised": self.normalised and "quantiles",
            "Replicates": self.replicates,
            "Cases": self.cases,
            "Controls": self.controls,
            "Excluded": self.excluded,
            "Design": self.design,
            "Unit": self.unit,
            "Covariates": ", ".join(self.covariates),
            "Pairs": self.pairs and f"{self.pairs:,}",
            "Subjects": repeats and f"{repeats.subjects:,}, with {each} samples each",
            "Test": self.test,
            "Consensus correlation": repeats and f"{repeats.correlation:.4f}",
            "Orthologues": self.orthologues,
        }
        return {label: str(text) for label, text in lines.items() if text}
