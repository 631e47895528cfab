"""`accept`: the codes of the warnings that the user has looked into."""

from collections.abc import Iterable
from functools import cache

from evifuse.bundled import PACKAGE
from evifuse.messages import InputError, did_you_mean


@cache
def catalogue() -> dict[str, list[str]]:
    """Give every code, with its level, what it means and what to do."""
    _, *lines = (PACKAGE / "codes.tsv").read_text(encoding="utf-8").splitlines()
    return {code: texts for code, *texts in (line.split("\t") for line in lines)}


def check_accept(codes: Iterable[str]) -> None:
    for code in codes:
        if code not in catalogue():
            raise InputError(
                f"`accept` names '{code}', which is not the code of a warning",
                did_you_mean(code, catalogue()),
                "copy the code from the brackets that end the warning's first line",
            )
