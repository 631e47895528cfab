"""The two ways in which evifuse speaks up: an error that stops it, and a note that does not."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class InputError(ValueError):
    """Bad input or config. The first line names the cause; later lines give details and the fix."""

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
    """Names the kind of note. Users write it in configs, so it never changes."""
    text: str
    warning: bool = False


class Notes(list[Note]):
    """Collects the notes of one step, for the terminal and the report."""

    def add(self, code: str, text: str) -> None:
        self.append(Note(code, text))

    def warn(self, code: str, text: str) -> None:
        self.append(Note(code, text, warning=True))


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
