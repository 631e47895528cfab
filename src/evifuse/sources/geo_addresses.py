"""Where GEO keeps its files."""

import re

from evifuse.sources.cache import address_of

_FOLDERS = {"GSE": "series", "GDS": "datasets", "GPL": "platforms"}


def as_accession(text: str, *prefixes: str) -> str | None:
    """Give the text as GEO spells it, if it is an accession with one of these prefixes."""
    accession = text.strip().upper()
    return accession if re.fullmatch(rf"({'|'.join(prefixes)})[0-9]+", accession) else None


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


def human_counts(series: str) -> str:
    file = f"{series}_raw_counts_GRCh38.p13_NCBI.tsv.gz"
    return (
        f"{address_of('GEO_WEB')}/download/?type=rnaseq_counts&acc={series}&format=file&file={file}"
    )


def _folder(accession: str) -> str:
    bucket = re.sub(r"\d{1,3}$", "nnn", accession)
    return f"{address_of('GEO_FTP')}/{_FOLDERS[accession[:3]]}/{bucket}/{accession}"
