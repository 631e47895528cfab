"""`accept`: the codes of the warnings that the user has looked into."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from evifuse.bundled import PACKAGE
from evifuse.messages import Accepted, InputError, did_you_mean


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


def accepted_in(config: Mapping[str, Any]) -> Accepted:
    # No study has the name of an analysis.
    blocks = config["studies"] | config["analyses"]
    return Accepted({name: settings.get("accept", ()) for name, settings in blocks.items()})
