"""Make a study of each comparison in a wide table, with attributes from its label."""

import re
from collections.abc import Iterator

from evifuse.frozen import Settings
from evifuse.kinds.declaration import StudySpec
from evifuse.kinds.registry import spec_of
from evifuse.messages import InputError, Notes, quoted

_FIELD = re.compile(r"(\{[^{}]*\}|\*)")
_LONGEST_NAME = 60


def split_study(name: str, settings: Settings) -> Iterator[tuple[str, Settings]]:
    """`settings` are checked, and have `split`. Those given have `comparison` in its place."""
    shared = {key: value for key, value in settings.items() if key != "split"}
    template = str(settings["split"])
    if template.casefold() in ("false", "no"):
        yield name, shared
        return
    if "comparison" in settings:
        raise InputError("give either `split` or `comparison`, and not both")
    fields, pattern = _pattern("*" if template.casefold() in ("true", "yes") else template)
    labels = _labels(spec_of(shared))
    if unfit := [label for label in labels if not pattern.fullmatch(label)]:
        raise InputError(
            f"`split: {template}` does not fit {quoted(unfit, 3)}",
            "write true, or the whole label with {NAME} for an attribute and * for any text",
        )
    names = ["_".join([name, *re.findall(r"[^\W_]+", label)]) for label in labels]
    if max(map(len, names)) > _LONGEST_NAME or len({n.casefold() for n in names}) < len(names):
        names = [f"{name[: _LONGEST_NAME - 6]}_{at}" for at in range(1, len(labels) + 1)]
    for own_name, label in zip(names, labels, strict=True):
        match = pattern.fullmatch(label)
        attributes = dict(zip(fields, match.groups() if match else (), strict=True))
        own = shared | {"comparison": label}
        if "cluster" in attributes:
            own["cluster"] = attributes.pop("cluster")
        if attributes:
            own["attributes"] = shared.get("attributes", {}) | attributes
        yield own_name, own


def _pattern(template: str) -> tuple[list[str], re.Pattern[str]]:
    """A field stops at the marks that stand beside it, so that a missing part shifts nothing."""
    parts = _FIELD.split(template)
    fields = [part[1:-1].strip() for part in parts[1::2] if part != "*"]
    if not all(fields) or len(set(fields)) < len(fields) or parts.count("*") > 8:
        raise InputError(
            f"`split: {template}` needs a name of its own in each {{}}, and at most 8 stars"
        )
    pieces = []
    for at, part in enumerate(parts):
        if at % 2 == 0 or part == "*":
            pieces.append(".*" if at % 2 else re.escape(part))
            continue
        marks = re.escape("".join(re.findall(r"[\W_]", parts[at - 1][-1:] + parts[at + 1][:1])))
        pieces.append(f"([^{marks}]+)" if marks else "(.+?)")
    return fields, re.compile("".join(pieces))


def _labels(spec: StudySpec) -> list[str]:
    # The only study whose file is read while a run is planned.
    from evifuse.readers.table import read_header
    from evifuse.readers.wide_tables import comparisons_in
    from evifuse.sources.files import Sources

    path = Sources().local(spec.path, spec.sha256)
    table = read_header(path, Notes(), sheet=spec.part)
    if not (comparisons := comparisons_in(table)):
        raise InputError(
            f"`split` finds no comparisons in the column names of {table.source}",
            f"found: {quoted(table.labels, limit=12)}",
            "each needs columns such as logFC_liver and P.Value_liver; comparisons that have rows "
            "of their own are chosen with `rows`",
        )
    return list(comparisons)
