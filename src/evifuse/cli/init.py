"""`evifuse init`: recognise files, and write a commented config for them."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from evifuse.atomic import write_text
from evifuse.cli.terminal import printable, say_notes
from evifuse.config.load import PLACEHOLDER
from evifuse.drafting.draft import draft_config
from evifuse.drafting.findings import object_of
from evifuse.drafting.recognition import locate, recognise_all
from evifuse.drafting.studies import written_path
from evifuse.messages import InputError, Note, counted


def init(files: Sequence[str], output: Path | None) -> None:
    output = output or Path("config.yaml")
    if output.exists() or output.is_symlink():
        raise InputError(f"{output} already exists", "remove it, or name another file with -o")
    arguments = {locate(argument): argument for argument in files}
    findings = recognise_all(list(arguments))
    called = {
        each: arguments.get(each.location, written_path(each, Path()))
        + f", object {object_of(each)!r}" * bool(object_of(each))
        for each in findings
    }
    draft = draft_config(findings, output.absolute().parent)
    problems = [
        (called[each], Note("file_in_doubt" if each in draft.uses else "file_not_used", text, True))
        for each, text in draft.problems.items()
    ]
    if files and not draft.uses:
        raise InputError.of_all([f"{argument}: {note.text}" for argument, note in problems])
    write_text(output, draft.text)

    for finding, use in draft.uses.items():
        print(printable(f"{called[finding]}: {use}"))
    say_notes(problems)
    blanks = draft.text.count(f": {PLACEHOLDER}")
    to_do = f"Replace its {counted(blanks, PLACEHOLDER)}, then run" if blanks else "Next:"
    print(f"\nWrote {output}. {to_do} evifuse check {shlex.quote(str(output))}")
