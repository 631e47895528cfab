"""The tables of codes.md, from the package's catalogue."""

from evifuse.config.accept import catalogue


def code_tables() -> dict[str, str]:
    tables = {}
    for level in ("warning", "note", "decision"):
        rows = [["Code", "Meaning", "What to do"], ["---"] * 3]
        for code, (own, *texts) in sorted(catalogue().items()):
            rows += [[f"`{code}`", *texts]] * (own == level)
        tables[f"{level}_codes"] = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return tables
