"""What a check reports."""

from dataclasses import dataclass, field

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
    title: str
    looks_for: str
    checked: list[str]
    """The studies that gave what the check needs."""
    unchecked_because: str
    findings: list[Finding]

    @property
    def status(self) -> str:
        return "warning" if self.findings else "ok" if self.checked else "not_checked"
