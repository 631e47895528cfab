"""What evifuse has to guess of a file. `init`, `check` and `run` ask the same rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from evifuse.messages import Decision, Notes

Case = TypeVar("Case")
Value = TypeVar("Value", bound=str)

Answer = tuple[Value, str] | None
"""A rule's value and its reason, as a clause; or None to pass the question on."""

STATED = "the config says so"


@dataclass(frozen=True)
class Question(Generic[Case, Value]):
    code: str
    override_key: str
    rules: Sequence[Callable[[Case, Notes], Answer[Value]]]
    """The first that answers decides, and notes any doubt. The last always answers."""

    def decide(self, case: Case, notes: Notes) -> tuple[Value, str]:
        value, reason = next(filter(None, (rule(case, notes) for rule in self.rules)))
        if (
            decision := Decision(self.code, value, reason, self.override_key)
        ) not in notes.decisions:
            notes.decisions.append(decision)
        return value, reason
