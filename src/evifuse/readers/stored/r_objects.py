"""Find the object that is meant in an .rds, .rda or .RData file."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache

from rdata.parser import RObject
from rdata.parser import RObjectType as Type

from evifuse.messages import InputError, Notes, counted, did_you_mean, quoted
from evifuse.readers import limits
from evifuse.readers.stored import r_frames
from evifuse.readers.stored.frames import Assay, Frame
from evifuse.readers.stored.r_experiments import ASSAY, AUXILIARY, Experiment, experiment_of
from evifuse.readers.stored.r_parser import parse
from evifuse.readers.stored.r_values import (
    UnreadableError,
    attribute,
    classes,
    members,
    pairs,
    slot,
    strings,
)

_KEPT_BYTES = 100 * limits.MB
_DEEPEST = 20
_MOST_COMPARED = 5_000
_EXPORTS = {
    "ExpressionSet": ("Biobase::exprs({})", "Biobase::pData({})"),
    "SummarizedExperiment": (
        "as.matrix(SummarizedExperiment::assay({}, {}))",
        "SummarizedExperiment::colData({})",
    ),
    "DESeqDataSet": ("DESeq2::counts({})", "SummarizedExperiment::colData({})"),
    "DGEList": ("{}$counts", "{}$samples"),
    "Matrix": ("as.matrix({})",),
    "MArrayLM": ("limma::topTable({}, coef = 2, number = Inf, confint = TRUE)",),
}
"""By the end of a class's name: what gives its values, and what its samples."""


@dataclass(frozen=True, eq=False)
class _Object:
    steps: tuple[str | int, ...]
    """The names, or else numbers, that lead to it through the lists."""
    value: RObject
    owner: "_Object | None" = None
    """The Bioconductor object of which it is a part."""

    @property
    def name(self) -> str:
        return str(self.steps[-1]) if self.steps else ""

    @property
    def is_slot(self) -> bool:
        return self.owner is not None and self.owner.value.info.type is Type.S4

    @cached_property
    def experiment(self) -> Experiment | None:
        try:
            return None if self.is_slot or self.is_table else experiment_of(self.value)
        except (ValueError, IndexError):
            return None

    @cached_property
    def path(self) -> str:
        return "/".join(map(str, self.steps))

    @property
    def holders(self) -> list[tuple[str | int, ...]]:
        """The steps to each list that it lies within."""
        return [self.steps[:depth] for depth in range(len(self.steps))]

    @cached_property
    def is_table(self) -> bool:
        return r_frames.is_data_frame(self.value) or r_frames.is_matrix(self.value)


@dataclass(frozen=True)
class _File:
    name: str
    is_workspace: bool
    """Written by save(), with named objects. saveRDS() writes one, without a name."""

    def export_line(self, found: _Object | None) -> str:
        name = json.dumps(self.name, ensure_ascii=False)
        assay = "1"
        if found and found.is_slot:
            assay, found = json.dumps(found.steps[-1], ensure_ascii=False), found.owner
        steps = (
            "".join(f"[[{json.dumps(step, ensure_ascii=False)}]]" for step in found.steps)
            if found
            else ""
        )
        if not self.is_workspace:
            read = f"readRDS({name}){steps}"
        else:
            read = f"mget(load({name})){steps or '[[1]]'}"
        kind = next(iter(classes(found.value)), "") if found else ""
        parts = next(
            (parts for end, parts in _EXPORTS.items() if str(kind).endswith(end)),
            ("as.data.frame({})",),
        )
        files = zip(parts, ("table.csv", "samples.csv"), strict=False)
        writes = (f'write.csv({part.format("x", assay)}, "{file}")' for part, file in files)
        return f"export it in R: x <- {read}; {'; '.join(writes)}"


def read_r_object(content: bytes, name: str, chosen: str | None, notes: Notes) -> Frame:
    file, objects = _contents(content, name)
    found = _chosen(objects, file, chosen, notes)[0]
    source = f"{name}, object '{found.path}'" if len(objects) > 1 else name
    if not found.is_table and not r_frames.is_vector(found.value):
        raise _not_a_table(found, file)
    rows: r_frames.Names = ()
    header: r_frames.Names = ()
    if found.owner and (experiment := found.owner.experiment):
        if found.name in experiment.assays:
            rows, header = experiment.rows, experiment.columns
        elif found.value is experiment.genes:
            rows = experiment.rows
    with _reported(source, found, file):
        frame = r_frames.to_frame(found.value, source, rows, header)
    if r_frames.lacks_row_names(found.value) and not rows:
        notes.warn("no_row_names", f"{source} has no row names, so its rows were numbered")
    return frame


def read_assay(content: bytes, name: str, chosen: str | None) -> Assay | None:
    file, objects = _contents(content, name)
    found, named = _chosen(objects, file, chosen, Notes())
    if found.owner is None or (experiment := found.owner.experiment) is None:
        return None
    if AUXILIARY.fullmatch(found.name):
        raise InputError(
            f"'{found.path}' of {name} holds no expression values",
            f"set `object` to an assay that does: {quoted(experiment.data)}",
        )
    if found.name not in experiment.assays:
        return None
    parts = {each.name: each.path for each in objects if each.owner is found.owner}
    lengths = parts.get("avgTxLength") or (parts.get("length") if "abundance" in parts else None)
    with _reported(name, found.owner, file):
        return Assay(
            samples=experiment.sample_table(),
            named=named,
            genes=parts.get("genes"),
            lengths=lengths if found.name == "counts" else None,
            from_abundance=next(iter(strings(experiment.from_abundance)), None) or "",
        )


@contextmanager
def _reported(source: str, found: _Object, file: _File) -> Iterator[None]:
    try:
        yield
    except (ValueError, IndexError, TypeError, RecursionError) as error:
        why = error if isinstance(error, UnreadableError) else "it is damaged"
        raise InputError(f"{source} cannot be read: {why}", file.export_line(found)) from None


def experiment_names(content: bytes, name: str) -> list[str]:
    return [each.path for each in _contents(content, name)[1] if each.experiment]


def table_names(content: bytes, name: str) -> list[str]:
    return [each.path for each in _contents(content, name)[1] if each.is_table]


def named_texts(content: bytes, name: str) -> list[str]:
    return [
        each.path
        for each in _contents(content, name)[1]
        if each.value.info.type is Type.STR and attribute(each.value, "names") is not None
    ]


def _contents(content: bytes, name: str) -> tuple[_File, list[_Object]]:
    return (_listed_last if len(content) < _KEPT_BYTES else _listed)(content, name)


def _listed(content: bytes, name: str) -> tuple[_File, list[_Object]]:
    file = _File(name, is_workspace=content.startswith(b"RD"))
    try:
        root = parse(content)
    except UnreadableError as error:
        raise InputError(f"{name} cannot be read: {error}", file.export_line(None)) from None
    tops = (
        [_Object((key,), value) for key, value in pairs(root)]
        if file.is_workspace
        else [_Object((), root)]
    )
    return file, [each for top in tops for each in _with_members(top)]


# Several studies, or a matrix and its samples, often share one file.
_listed_last = lru_cache(maxsize=1)(_listed)


def _with_members(found: _Object) -> Iterator[_Object]:
    yield found
    if found.is_table or len(found.steps) > _DEEPEST:
        return
    parts: Mapping[str, RObject | None] = {}
    if found.value.info.type is Type.VEC:
        parts = members(found.value)
    elif experiment := found.experiment:
        parts = {**experiment.assays, "samples": experiment.samples, "genes": experiment.genes}
    for at, (name, member) in enumerate(parts.items(), 1):
        if member is not None and member.info.type is not Type.NILVALUE:
            steps = (*found.steps, at if name == str(at) else name)
            part = _Object(steps, member, found if found.experiment else None)
            # Slots lead into environments, which may form a cycle, so the search ends at them.
            yield from [part] if part.is_slot else _with_members(part)


def _chosen(
    objects: list[_Object], file: _File, chosen: str | None, notes: Notes
) -> tuple[_Object, bool]:
    """Go on from a Bioconductor object to its assay. Also tell whether `chosen` named that."""
    found = _only(objects, file, notes) if chosen is None else _named(objects, file, chosen)
    owner = found.owner or found
    if not owner.experiment or (found.owner and found.name not in owner.experiment.data):
        return found, True
    name = ASSAY.decide((owner.experiment.data, found.name if found.owner else None), notes)[0]
    assay = next((each for each in objects if each.owner is owner and each.name == name), None)
    if assay is None:
        raise _not_a_table(owner, file)
    if not found.owner and (others := [own for own in owner.experiment.data if own != name]):
        notes.add("data_chosen", f"read the assay '{name}' of {file.name}, not {quoted(others)}")
    return assay, bool(found.owner)


def _only(objects: list[_Object], file: _File, notes: Notes) -> _Object:
    if not objects:
        raise InputError(f"{file.name} holds no object", "check that it is the right file")
    opaque = [each for each in objects if _is_opaque(each) and not each.is_slot]
    # The matrices within a fitted model are not its results.
    models = {each.steps for each in opaque}
    found = [each for each in objects if each.is_table and models.isdisjoint(each.holders)]
    found = sorted(found + opaque, key=lambda each: not each.is_table)
    found = found or [each for each in objects if r_frames.is_vector(each.value)] or objects[:1]
    if len(found) > 1:
        raise InputError(
            f"{file.name} holds {counted(len(found), 'object')} that could be meant",
            f"found: {quoted((each.path for each in found), limit=30)}",
            "set `object` to one of these, or `samples_object` for a sample sheet",
        )
    if len(objects) > 1 and found[0].path:
        notes.add("data_chosen", f"of the objects in {file.name}, '{found[0].path}' was read")
    return found[0]


def _named(objects: list[_Object], file: _File, chosen: str) -> _Object:
    """The end of a path is enough, and R's own `$` may stand for the slash."""
    if [each.path for each in objects] == [""]:
        raise InputError(f"{file.name} holds a single object", f"remove `object: {chosen}`")
    for wanted in (chosen, chosen.replace("$", "/").strip("/ ")):
        found = [each for each in objects if each.path == wanted] or [
            each for each in objects if each.path.endswith(f"/{wanted}")
        ]
        if found := [each for each in found if not each.is_slot] or found:
            break
    if len(found) > 1:
        raise InputError(
            f"'{chosen}' fits {len(found)} objects of {file.name}",
            f"found: {quoted((each.path for each in found), limit=30)}",
            "give more of its path",
        )
    if not found:
        paths = [each.path for each in objects if each.is_table] or [each.path for each in objects]
        raise InputError(
            f"{file.name} has no object '{chosen}'",
            did_you_mean(chosen, paths[:_MOST_COMPARED]),
            f"found: {quoted(paths, limit=30)}",
        )
    inside = [each for each in objects if each.is_table and found[0].steps in each.holders]
    if inside and not _is_opaque(found[0]):
        raise InputError(
            f"'{found[0].path}' of {file.name} is a list",
            f"it holds: {quoted((each.path for each in inside), limit=30)}",
            "name one of these",
        )
    return found[0]


def _is_opaque(found: _Object) -> bool:
    """Tell an object whose matrices are not tables in their own right."""
    is_model = not {"MArrayLM", "lm"}.isdisjoint(classes(found.value))
    is_s4 = found.value.info.type is Type.S4 and not found.is_table
    return is_model or is_s4 or found.experiment is not None


def _not_a_table(found: _Object, file: _File) -> InputError:
    kinds = {
        Type.CLO: "function",
        Type.VEC: "list",
        Type.REF: "environment",
        Type.ENV: "environment",
    }
    kind = next(iter(classes(found.value)), None) or kinds.get(found.value.info.type, "object")
    subject = f"'{found.path}' of {file.name}" if found.path else file.name
    if slot(found.value, "int_colData"):
        fix = "write it with zellkonverter::writeH5AD, and use `kind: single_cell`"
        return InputError(f"{subject} is an R {kind}, whose cells are no replicates", fix)
    return InputError(
        f"{subject} is an R {kind}, not a data frame or a matrix", file.export_line(found)
    )
