"""Undo what programs do to gene ids when they save them."""

import re

from evifuse.messages import Notes, counted

_RESPELLINGS = (
    # pandas makes floats of whole numbers as soon as one is missing.
    (re.compile(r"^(\d+)[.,]0+$", re.MULTILINE), 0.0),
    # GFF files and compact identifiers put the kind of id before it.
    (re.compile(r"^(?:gene|geneid|ncbigene|entrez|ensembl):(\S+)$", re.MULTILINE | re.I), 0.0),
    # Python prints bytes so.
    (re.compile(r"^b'(.+)'$", re.MULTILINE), 0.0),
    # NCBI's GFF files; and R, which puts an X before names that begin with a digit.
    (re.compile(r"^gene-(\S+)$", re.MULTILINE), 0.5),
    (re.compile(r"^X(\d+)$", re.MULTILINE), 0.9),
)
"""Each pattern with the share of ids that must have it, where one alone may be a real name."""
_R_NUMBER = re.compile(r"^\de\+0[5-8]$", re.MULTILINE)
_IDS_SEEN = 200


def plain_ids(ids: list[str], notes: Notes) -> list[str]:
    text = "\n".join(ids)
    if text.count("\n") != len(ids) - 1:
        return ids
    seen = "\n".join(ids[:: max(len(ids) // _IDS_SEEN, 1)])
    given = sum(map(bool, ids))
    plain = _R_NUMBER.sub(lambda match: str(int(float(match[0]))), text) if "e+0" in text else text
    for pattern, share in _RESPELLINGS:
        if pattern.search(seen):
            respelt, count = pattern.subn(r"\1", plain)
            plain = respelt if count > share * given else plain
    if plain == text:
        return ids
    respelt_ids = plain.split("\n")
    changed = [pair for pair in zip(ids, respelt_ids, strict=True) if pair[0] != pair[1]]
    said = f"respelt {counted(len(changed), 'id')}, such as {changed[0][0]} to {changed[0][1]}"
    notes.add("ids_updated", said)
    return respelt_ids
