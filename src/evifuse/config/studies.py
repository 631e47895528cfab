"""A study's settings, checked against the schema of its kind."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from evifuse.config import matrix_settings, published_settings
from evifuse.config.accept import check_accept
from evifuse.config.attributes import with_attributes
from evifuse.config.contrasts import contrast_of, unit_of
from evifuse.config.kinds import KINDS, MATRIX_KINDS
from evifuse.config.locations import borrowed_from, with_absolute_paths
from evifuse.config.schemas import schema
from evifuse.messages import InputError, did_you_mean
from evifuse.schema_check import validated
from evifuse.study_profile import Extra, Form, StudyProfile


def checked_study(given: dict[str, Any], folder: Path, studies: Collection[str]) -> dict[str, Any]:
    """Fill in the defaults and make the paths absolute."""
    kind = given.get("kind")
    if kind not in KINDS:
        misspelt = [key for key in given if "kind" not in given and did_you_mean(key, ["kind"])]
        raise InputError(
            "`kind` is missing" if kind is None else f"there is no kind '{kind}'",
            *(f"unknown key '{key}': did you mean 'kind'?" for key in misspelt),
            did_you_mean(kind or "", KINDS),
            f"set it to one of {', '.join(KINDS)}",
        )
    settings = with_absolute_paths(validated(given, schema(kind)), folder, studies)
    check_accept(settings.get("accept", ()))
    if "sheet" in settings and "object" in settings:
        raise InputError("give either `sheet`, for a workbook, or `object`, for an R file")
    if "samples_object" in settings and "path" in settings:
        settings.setdefault("samples", settings["path"])
    (matrix_settings if kind in MATRIX_KINDS else published_settings).check_settings(settings)
    return settings


def check_lender(name: str, studies: dict[str, dict[str, Any]]) -> None:
    """Make sure that a list which borrows its tested genes has somewhere to borrow them."""
    lender = borrowed_from(studies[name], studies)
    owners = [other for other, settings in studies.items() if not borrowed_from(settings, studies)]
    if lender is None or lender in owners or (lender == "all" and owners):
        return
    raise InputError(
        f"`tested: {lender}` does not tell which genes were tested: "
        + ("no study of the run says so" if lender == "all" else f"'{lender}' does not say so"),
        "set `tested` to a file of the genes on the study's platform, or to a study that has them",
    )


def expected_profile(name: str, settings: dict[str, Any]) -> StudyProfile:
    """Tell from the settings alone the study's form, and the most that it could give."""
    kind = settings["kind"]
    form: Form = settings.get("use_as", "pvalues")
    if kind == "list":
        form = "decisions" if "fdr" in settings else "truncated"
    gives: set[Extra] = {"signs", "effects", "e_values"}
    if settings.get("scale") == "standardised":
        gives ^= {"effects", "hedges_g"}
    if kind in MATRIX_KINDS:
        gives = set(matrix_settings.extras(settings))
    if "sample_size" in settings:
        gives.add("sample_size")
    if form != "pvalues":
        gives &= {"signs", "sample_size"}
    if settings.get("use_as") == "decisions":
        gives.discard("signs")
    profile = StudyProfile(
        name,
        form,
        frozenset(gives),
        fdr=None if form == "truncated" else settings["fdr"],
        p_below=settings["p_below"] if form == "truncated" else None,
        test="cox" if contrast_of(settings) == "survival" else settings.get("test"),
        contrast=contrast_of(settings),
        unit=unit_of(settings),
    )
    return with_attributes(profile, settings)
