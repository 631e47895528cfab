"""What a check reports."""

from dataclasses import dataclass, field

from evifuse.messages import Accepted, Note

UNRELIABLE = "Do not rely on"


@dataclass(frozen=True, kw_only=True)
class Finding:
    studies: list[str]
    headline: str
    detail: str
    advice: str
    standing: dict[str, list[str]] = field(default_factory=dict)
    """For studies that are not independent: the analyses, by what becomes of their guarantee."""


@dataclass(frozen=True, kw_only=True)
class Check:
    key: str
    """The code of its warnings, and its anchor in the page."""
    title: str
    looks_for: str
    checked: list[str]
    """The studies that gave what the check needs."""
    unchecked_because: str
    findings: list[Finding]
    accepted: Accepted = field(default_factory=Accepted)

    def note(self, finding: Finding) -> Note:
        return self.accepted.warning(self.key, finding.headline, *finding.studies)

    @property
    def status(self) -> str:
        if self.findings:
            return "warning" if any(self.note(own).warning for own in self.findings) else "accepted"
        return "ok" if self.checked else "not_checked"
