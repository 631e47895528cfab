"""The settings of a study that evifuse tests itself, and the two kinds of plain matrix."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from pathlib import Path
from typing import ClassVar, Literal, Self

from evifuse.frozen import Settings, frozen
from evifuse.kinds.contrasts import (
    ColumnSpec,
    ContrastSpec,
    Labels,
    Slope,
    TwoGroups,
    contrast_of,
    spelt_unit,
)
from evifuse.kinds.declaration import NUMBERS, ROWS, Kind, StudySpec
from evifuse.messages import InputError, as_in_config
from evifuse.readers.organism_names import organism_named
from evifuse.readers.unpacking import archive_around
from evifuse.sources.patterns import is_pattern, matching_files
from evifuse.study_profile import LOG2_FOLD_CHANGE, LOG_HAZARD_RATIO, Extra, StudyProfile

_GROUPS_OF_ITS_SOURCE = TwoGroups("", (), ())


@dataclass(frozen=True, kw_only=True)
class MatrixSpec(StudySpec):
    contrast: ContrastSpec = _GROUPS_OF_ITS_SOURCE
    samples: str | None = None
    samples_object: str | None = None
    genes_object: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    transpose: bool | None = None
    transcripts: str | None = None
    subset: Mapping[str, Labels] = field(default_factory=dict)
    exclude: Mapping[str, str] = field(default_factory=dict)
    covariates: tuple[ColumnSpec, ...] | None = None
    pairs: ColumnSpec | None = None
    subjects: ColumnSpec | None = None
    replicates: ColumnSpec | None = None
    flip: Mapping[str, Labels] | None = None
    normalise: str | None = None
    log2: bool | Literal["auto"] = "auto"
    offset: float | None = None
    probes: str = "highest_mean"
    test: str = "limma"

    files: ClassVar = {"path": NUMBERS, "samples": ROWS, "transcripts": ROWS}
    rivals = (*StudySpec.rivals, {"pairs", "subjects"})

    @classmethod
    def of(cls, settings: Settings) -> Self:
        given = {"contrast": contrast_of(settings["contrast"])} if "contrast" in settings else {}
        return frozen(cls, settings | given)

    def check(self) -> None:
        super().check()
        self._check_design()
        for key, pattern in _patterns(self, ""):
            try:
                re.compile(pattern)
            except re.error as error:
                raise InputError(
                    f"the pattern '{pattern}' of {key} is not a regular expression: {error.msg}",
                    r"a pattern is found anywhere in a label; put \ before a literal ( ) [ ] + * ?",
                ) from None
        if self.scale and self.log2 != "auto" and self.log2 != (self.scale == "linear"):
            raise InputError(
                f"`scale: {self.scale}` contradicts `log2: {as_in_config(self.log2)}`",
                "remove `log2`",
            )
        if self.offset and self.stated_scale != "linear":
            raise InputError(
                f"`offset` is for values without logarithms, not for {self.stated_scale} values",
                "remove `offset`, or set `scale: linear`",
            )

    def input_files(self) -> list[str]:
        if not Path(self.path).is_absolute():
            return super().input_files()
        return [*map(str, self._files_on_disk()), *super().input_files()[1:]]

    def sample_files(self) -> list[str]:
        is_open = is_pattern(self.path) and not self.samples
        return list(map(str, self._files_on_disk())) if is_open else []

    def _files_on_disk(self) -> list[Path]:
        archive = archive_around(Path(self.path))
        return [archive] if archive else matching_files(self.path)

    def _check_design(self) -> None:
        form, title = self.contrast.form, self.contrast.title
        if self.pairs and self.subjects:
            raise InputError("give either `pairs` or `subjects`, and not both")
        if self.pairs and not isinstance(self.contrast, TwoGroups):
            raise InputError(
                f"`pairs` joins a case to its control, which {title} does not have",
                "name the column under `subjects`",
            )
        if not self.fits_a_model and (form != "two_groups" or self.subjects):
            raise InputError(
                f"the test '{self.test}' cannot be used for "
                + ("repeated measures" if form == "two_groups" else title),
                "leave out `test`" + ("" if form == "survival" else ", or use the test 't'"),
            )
        if not self.fits_a_model and self.covariates:
            raise InputError(
                f"the test '{self.test}' cannot adjust for covariates",
                "remove `covariates`, or use the test 'limma' or 't'",
            )
        if self.unit and form != "slope":
            raise InputError(f"the unit of {title} is fixed", "remove `unit`, which is for a slope")

    @property
    def fits_a_model(self) -> bool:
        return self.test not in ("welch", "wilcoxon")

    @property
    def stated_scale(self) -> str | None:
        """By `scale`, `log2` or `offset`. None if it is to be found out."""
        implied = "linear" if self.offset else None
        return self.scale or {"auto": implied, True: "linear", False: "log2"}[self.log2]

    @property
    def model_columns(self) -> list[str]:
        """The columns of the sample sheet on which the model depends."""
        others = [self.pairs, self.subjects, self.replicates, *(self.covariates or ())]
        return self.contrast.columns + [own.column for own in others if own]

    @property
    def extras(self) -> frozenset[Extra]:
        form = self.contrast.form
        if form == "groups":
            return frozenset({"sample_size"})
        given: set[Extra] = {"signs", "sample_size"}
        if form != "survival" and self.test in ("limma", "limma_trend", "voom"):
            given.add("e_values")
        # The effect of a probe picked for its p-value is too large, and must not be pooled.
        if self.probes != "bonferroni":
            given |= {"effects", "hedges_g"} if form == "two_groups" else {"effects"}
            if form != "survival" and self.test == "t" and not self.subjects:
                given.add("null_variance")
        return frozenset(given - {"effects"} if self.scale == "standardised" else given)

    def effect_unit(self, written_in: str = "") -> str:
        """It is "" for a test without effects. `written_in` is the unit of a slope's values."""
        if not isinstance(self.contrast, Slope):
            fixed = {"groups": "", "survival": LOG_HAZARD_RATIO}
            return fixed.get(self.contrast.form, LOG2_FOLD_CHANGE)
        # A mouse's age is seldom counted in the unit of a person's.
        organism = organism_named(self.organism or "human")
        own = f"unit of {self.contrast.slope.column}" + f" in {organism}" * (organism != "human")
        return spelt_unit(self.unit or f"per {written_in or own}")

    def expected_profile(self, name: str) -> StudyProfile:
        form = self.contrast.form
        test = "cox" if form == "survival" else self.test
        return replace(super().expected_profile(name), test=test, contrast=form)


@dataclass(frozen=True, kw_only=True)
class CountsSpec(MatrixSpec):
    length_scaled: bool | None = None


def _patterns(value: object, key: str) -> Iterator[tuple[str, str]]:
    """Give each pattern within some settings, with its key."""
    if isinstance(value, tuple):
        for item in value:
            yield from _patterns(item, key)
    elif isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _patterns(inner, f"{key}.{name}".lstrip("."))
    elif is_dataclass(value):
        if pattern := getattr(value, "pattern", None):
            yield key, pattern
        yield from _patterns(vars(value), key)


_READ = "evifuse.studies.matrices.per_sample.study:read_matrix_study"
EXPRESSION = Kind(name="expression", spec=MatrixSpec, read=_READ)
COUNTS = Kind(name="counts", spec=CountsSpec, read=_READ)
