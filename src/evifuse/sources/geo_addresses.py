"""Where GEO keeps its files."""

import re
from urllib.parse import quote

from evifuse.sources.cache import address_of

_FOLDERS = {"GSE": "series", "GDS": "datasets", "GPL": "platforms", "GSM": "samples"}
_PAGE = re.compile(
    r"(?i)https?://[\w.]*ncbi\.nlm\.nih\.gov/geo/query/acc\.cgi\?(?!.*form=text).*acc=(\w+).*"
)


def as_accession(text: str, *prefixes: str) -> str | None:
    """Give the text as GEO spells it, if it is an accession with one of these prefixes."""
    accession = accession_of_page(text) or text.strip().upper()
    return accession if re.fullmatch(rf"({'|'.join(prefixes)})[0-9]+", accession) else None


def accession_of_page(url: str) -> str | None:
    return match[1].upper() if (match := _PAGE.fullmatch(url.strip())) else None


def matrix_folder(series: str) -> str:
    return f"{_folder(series)}/matrix/"


def series_matrix(series: str, platform: str | None = None) -> str:
    """Only a series on several platforms has the platform in its files' names."""
    stem = f"{series}-{platform}" if platform else series
    return f"{matrix_folder(series)}{stem}_series_matrix.txt.gz"


def family_soft(accession: str) -> str:
    """Of a series or of a platform."""
    return f"{_folder(accession)}/soft/{accession}_family.soft.gz"


def dataset(accession: str) -> str:
    return f"{_folder(accession)}/soft/{accession}.soft.gz"


def platform_annotation(platform: str) -> str:
    return f"{_folder(platform)}/annot/{platform}.annot.gz"


def platform_table(platform: str) -> str:
    return f"{address_of('GEO_WEB')}/query/acc.cgi?targ=self&acc={platform}&form=text&view=data"


def supplement(accession: str, name: str) -> str:
    """Of a series or of a sample."""
    return f"{_folder(accession)}/suppl/{quote(name)}"


def human_counts(series: str) -> list[str]:
    """The FTP side comes first, since it never asks whether we are a robot."""
    file = f"{series}_raw_counts_GRCh38.p13_NCBI.tsv.gz"
    return [
        f"{address_of('GEO_FTP')}/rnaseq_counts/{_bucket(series)}/{file}",
        f"{address_of('GEO_WEB')}/download/?type=rnaseq_counts&acc={series}&format=file&file={file}",
    ]


def _folder(accession: str) -> str:
    return f"{address_of('GEO_FTP')}/{_FOLDERS[accession[:3]]}/{_bucket(accession)}/{accession}"


def _bucket(accession: str) -> str:
    return re.sub(r"\d{1,3}$", "nnn", accession)
