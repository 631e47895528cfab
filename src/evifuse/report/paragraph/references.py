"""The papers that the paragraph cites: numbered, and as BibTeX."""

import re
import unicodedata
from collections.abc import Sequence

BENJAMINI_HOCHBERG = (
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. J R Stat Soc B 57:289-300."
)
EVIFUSE = (
    "The evifuse contributors (2026). evifuse: gene-expression meta-analysis from matrices, result "
    "tables and gene lists. Software, version {}."
)
SMYTH = (
    "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential "
    "expression in microarray experiments. Stat Appl Genet Mol Biol 3:3."
)
STEPHENS = "Stephens M (2017). False discovery rates: a new deal. Biostatistics 18:275-294."

_CITATION = re.compile(
    r"(?P<authors>.+?) \((?P<year>\d{4})\)\. (?P<title>.+[.?]) (?P<source>.+?)\.?"
)
_DOI = re.compile(r" doi:(\S+?)\.?$")
_SOURCES = {
    "article": r"(?P<journal>\D+) (?P<volume>\d+)(\((?P<number>\w+)\))?(:(?P<pages>[\w.-]+))?",
    "phdthesis": r"PhD thesis, (?P<school>.+)",
    "book": r"(?P<publisher>.*(Press|Wiley|Springer| and ).*)",
    "misc": r"(?P<howpublished>(arXiv|bioRxiv|http|evifuse|Software).*)",
}
_LATEX = str.maketrans({letter: f"\\{letter}" for letter in "&%$#_"})


class References(list[str]):
    def cite(self, *citations: str) -> str:
        """Give the numbers in brackets, after a space."""
        self.extend(citation for citation in citations if citation not in self)
        numbers = sorted({self.index(citation) + 1 for citation in citations})
        return f" [{', '.join(map(str, numbers))}]" if numbers else ""


def bibtex(citations: Sequence[str]) -> str:
    entries, keys = [], set()
    for citation in citations:
        kind, fields = _parsed(citation)
        surname = fields.get("author", "reference").partition(",")[0]
        key = re.sub("[^a-z]", "", unicodedata.normalize("NFD", surname).lower())
        key = "evifuse" if citation.startswith(EVIFUSE[:-3]) else key + fields.get("year", "")
        while key in keys:
            key += "b"
        keys.add(key)
        lines = "".join(
            f"  {name} = {{{text if name == 'doi' else text.translate(_LATEX)}}},\n"
            for name, text in fields.items()
        )
        entries.append(f"@{kind}{{{key},\n{lines}}}\n")
    return "\n".join(entries)


def _parsed(citation: str) -> tuple[str, dict[str, str]]:
    """Take apart "Author AB, Other C (2004). Title. Journal 3:1-9."."""
    doi = _DOI.search(citation)
    parts = _CITATION.fullmatch(_DOI.sub("", citation))
    if not parts:
        return "misc", {"note": citation}
    authors = [re.sub(r" ([A-Z]{1,4})$", _initials, name) for name in parts["authors"].split(", ")]
    # Braces keep a group's name from being taken for a person's.
    authors = [f"{{{name}}}" if name.startswith("The ") else name for name in authors]
    fields = {
        "author": " and ".join(authors).replace("et al.", "others").replace("et al", "others"),
        # The inner braces keep the capitals of names.
        "title": f"{{{parts['title'].removesuffix('.')}}}",
        "year": parts["year"],
    }
    fields |= {"doi": doi[1]} if doi else {}
    for kind, pattern in _SOURCES.items():
        if source := re.fullmatch(pattern, parts["source"]):
            known = {name: text for name, text in source.groupdict().items() if text}
            known |= {"pages": known["pages"].replace("-", "--")} if "pages" in known else {}
            return kind, fields | known
    return "article", fields | {"journal": parts["source"]}


def _initials(letters: re.Match[str]) -> str:
    return ", " + " ".join(f"{letter}." for letter in letters[1])
