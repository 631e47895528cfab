"""Name each sample after its file or folder."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from evifuse.messages import InputError, quoted

_PACKED = re.compile(r"\.(gz|bz2|xz|zst|zip)$", re.IGNORECASE)
_PROGRAM_ENDING = re.compile(
    r"([._-]?ReadsPerGene\.out\.tab|[._](genes|isoforms)\.(results|fpkm_tracking)"
    r"|[._-](quant|salmon|kallisto|abundance|htseq|featurecounts|(raw_?|gene_?)?counts?)"
    r"|[._-]([fr]pkm|tpm|gene_abund(ances?)?)"
    r"|\.(sf|tsv|txt|csv|tab|out|xlsx))+$",
    re.IGNORECASE,
)


def sample_names(files: Sequence[Path], known: Collection[str] = ()) -> list[str]:
    """Name the files by what differs in their paths, spelt as most of the `known` names are."""
    paths = [[*file.parts[:-1], _PACKED.sub("", file.name)] for file in files]
    options = [names for names in _namings(paths) if all(names) and len(set(names)) == len(names)]
    if not options:
        twice = [file.name for file, own in zip(files, paths, strict=True) if paths.count(own) > 1]
        raise InputError(
            f"a sample has two files, {quoted(twice, 2)}", "make the pattern fit only one of them"
        )
    folded = {name.casefold() for name in known}
    return max(options, key=lambda names: sum(name.casefold() in folded for name in names))


def _namings(paths: list[list[str]]) -> list[list[str]]:
    """The plainest comes first."""
    if len(paths) == 1:
        *_, folder, name = paths[0]
        return [[_PROGRAM_ENDING.sub("", f".{name}")[1:]], [folder]]
    common = set.intersection(*({*enumerate(path)} for path in paths))
    same_name = len({path[-1] for path in paths}) == 1
    own = [
        [
            part
            for at, part in enumerate(path[: -1 if same_name else None])
            if (at, part) not in common
        ]
        for path in paths
    ]
    written = [
        ["".join(parts[:1]) for parts in own],
        ["".join(parts[-1:]) for parts in own],
        ["_".join(parts) for parts in own],
    ]
    plain = [[_PROGRAM_ENDING.sub("", name) for name in names] for names in written]
    # GEO puts the accession before a sample's own name, and pipelines add their steps after it.
    cuts = (r"\..*", r"[._].*", r"^GSM\d+_", r"^GSM\d+_|\..*")
    shorter = [[re.sub(cut, "", name) for name in names] for names in plain for cut in cuts]
    return [*plain, *written, *shorter, *map(_without_common_end, plain)]


def _without_common_end(names: list[str]) -> list[str]:
    while len({re.sub(r".*[._-]", "", name) for name in names}) == 1:
        shorter = [re.sub(r"[._-][^._-]*$", "", name) for name in names]
        if shorter == names:
            break
        names = shorter
    return names
