"""Turn the addresses that people paste into those of the files themselves."""

import re
from urllib.parse import parse_qsl, urlencode, urlsplit

from evifuse.messages import InputError
from evifuse.sources import geo_addresses
from evifuse.sources.cache import address_of

_FORMS = {
    r"github\.com/([^/]+/[^/]+)/blob/([^?#]+).*": r"raw.githubusercontent.com/\1/\2",
    r"(?:\w+\.)?figshare\.com/ndownloader/files/(.+)": r"ndownloader.figshare.com/files/\1",
    r"(?:\w+\.)?figshare\.com/articles/.*[?&]file=(\d+).*": r"ndownloader.figshare.com/files/\1",
    r"zenodo\.org/records?/(\d+)/(?:files|preview)/([^?#]+)(?:\?preview.*)?": (
        r"zenodo.org/records/\1/files/\2?download=1"
    ),
    r"drive\.google\.com/(?:file/d/|open\?id=)([\w-]+).*": (
        r"drive.usercontent.google.com/download?id=\1&export=download&confirm=t"
    ),
}
_PAGES = {
    r"(?:zenodo\.org/records?/|doi\.org/10\.5281/zenodo\.)(\d+)/?(?:[?#].*)?": (
        r"https://zenodo.org/records/\1/files/NAME?download=1, with the file's NAME"
    ),
    r"(?:\w+\.)?figshare\.com/articles/.*": (
        "https://ndownloader.figshare.com/files/ID, with the ID in the link of its Download button"
    ),
    r"github\.com/([^/]+/[^/]+)(?:/tree/.*|/?)": r"https://raw.githubusercontent.com/\1/BRANCH/PATH",
}


def direct_address(url: str) -> str:
    """A page that stands for no single file is an InputError, which gives the form to write."""
    place = re.sub(r"(?i)^\w+://(www\.)?", "", url)
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    if place.startswith("ftp.ncbi.nlm.nih.gov/"):
        # GEO's records give ftp:// addresses, and that server has the same paths over HTTPS.
        _, found, path = place.partition(".gov/geo/")
        return f"{address_of('GEO_FTP')}/{path}" if found else f"https://{place}"
    if accession := geo_addresses.accession_of_page(url):
        key = "platform" if accession.startswith("GPL") else "accession"
        raise InputError(
            f"{url} is GEO's page of {accession}, and no file",
            f"write `kind: geo` and `{key}: {accession}`",
        )
    owner = geo_addresses.as_accession(query.get("acc", ""), "GSE", "GSM")
    if place.startswith("ncbi.nlm.nih.gov/geo/download") and owner and "type" not in query:
        return geo_addresses.supplement(owner, query.get("file", f"{owner}_RAW.tar"))
    if place.startswith(("dropbox.com/s/", "dropbox.com/scl/fi/")):
        return parts._replace(query=urlencode(query | {"dl": "1"})).geturl()
    for pasted, direct in _FORMS.items():
        if match := re.fullmatch(pasted, place):
            return f"https://{match.expand(direct)}"
    for page, form in _PAGES.items():
        if match := re.fullmatch(page, place):
            raise InputError(f"{url} is a page, and no file", f"write {match.expand(form)}")
    return url
