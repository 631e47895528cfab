"""How evifuse speaks up: an error that stops it, and the notes and decisions that do not."""

import difflib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property


class InputError(ValueError):
    """Bad input or config. The first line names the cause; later lines give details and the fix.

    Examples:
        >>> evifuse.fisher([[0.2, 1.4]])
        Traceback (most recent call last):
        evifuse.messages.InputError: `p` must lie between 0 and 1, but has 1.4 in row 0, column 1
    """

    def __init__(self, problem: str, *details: str) -> None:
        super().__init__("\n  ".join([problem, *filter(None, details)]))

    @classmethod
    def of_all(cls, problems: Iterable[str]) -> "InputError":
        """Raise several problems at once, so that they can be mended in one go."""
        return cls("\nerror: ".join(problems))


@contextmanager
def concerning(subject: str) -> Iterator[None]:
    """Name the subject, such as "study 'welsh'", in any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


@dataclass(frozen=True)
class Note:
    """Something dropped, guessed or changed. A warning alters how the results should be read."""

    code: str
    """Its row in codes.tsv. Users write it in configs, so it never changes."""
    text: str
    warning: bool = False
    accepted_by: Sequence[str] = ()
    """The studies or analyses whose `accept` made a note of this warning."""
    samples: Sequence[str] = ()
    """The samples that it is about. A study's PCA marks those of its warnings."""

    @property
    def label(self) -> str:
        return "warning" if self.warning else "note"

    @property
    def line(self) -> str:
        """The text as it is shown. A warning's first line ends in its code."""
        if not (self.warning or self.accepted_by):
            return self.text
        first, end, rest = self.text.partition("\n")
        return (
            f"{'accepted in the config: ' * bool(self.accepted_by)}{first} [{self.code}]{end}{rest}"
        )


@dataclass(frozen=True)
class Decision:
    """What was made of a file, and the key of a study that says otherwise."""

    code: str
    value: str
    reason: str
    override_key: str

    def __str__(self) -> str:
        return (
            f"{self.code} = {self.value}, since {self.reason}; `{self.override_key}` overrides it"
        )


class Notes(list[Note]):
    """Collects the notes of one step, for the terminal and the report."""

    @cached_property
    def decisions(self) -> list[Decision]:
        return []

    def add(self, code: str, text: str, samples: Iterable[str] = ()) -> None:
        self.append(Note(code, text, samples=tuple(samples)))

    def warn(self, code: str, text: str, samples: Iterable[str] = ()) -> None:
        self.append(Note(code, text, warning=True, samples=tuple(samples)))


class Accepted(dict[str, Collection[str]]):
    """The codes that each study and each analysis accepts, by its name."""

    def applied(self, note: Note, *about: str) -> Note:
        """All whom a warning is about must accept it, so that a study added later is not missed."""
        if note.warning and about and all(note.code in self.get(name, ()) for name in about):
            return replace(note, warning=False, accepted_by=about)
        return note

    def warning(self, code: str, text: str, *about: str) -> Note:
        return self.applied(Note(code, text, warning=True), *about)

    def unused(self, given: Iterable[Note]) -> list[Note]:
        used = {(name, note.code) for note in given for name in note.accepted_by}
        notes = Notes()
        for code in sorted({code for codes in self.values() for code in codes}):
            if names := [name for name in self if code in self[name] and (name, code) not in used]:
                notes.add(
                    "accept_unused",
                    f"`accept: [{code}]` changes nothing for {quoted(names, 3)}: there is no such "
                    "warning, or it is also about others, which must accept it too",
                )
        return notes


def quoted(items: Iterable[object], limit: int = 8) -> str:
    """List the first few items for a message: "'a', 'b' and 12 more"."""
    texts = [repr(str(item)) for item in items]
    rest = f" and {len(texts) - limit:,} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest


def counted(number: int, singular: str, plural: str = "") -> str:
    """Put a number before its noun: "1 gene", "2,500 genes"."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def as_in_config(value: object) -> str:
    """Write a setting's value as a config has it: true, not True."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """Suggest the closest choice, or give an empty string when none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    return f"did you mean '{by_folded[close[0]]}'?" if close else ""
