"""What a browser writes: downloads and print. Playwright needs help with both in Firefox."""

import subprocess
import time
import unicodedata

from tests.report.conftest import BROWSER, program


def saved(page, button):
    """Click, and give the downloaded file under the name that the page gave it."""
    if BROWSER == "chromium":
        with page.expect_download() as download:
            page.click(button)
        download.value.save_as(path := page.downloads / download.value.suggested_filename)
        return path
    # Playwright does not hear of a download that a script starts.
    for earlier in page.downloads.iterdir():
        earlier.unlink()
    page.click(button)
    deadline, before = time.monotonic() + 30, None
    while time.monotonic() < deadline:
        page.wait_for_timeout(200)
        sizes = {
            own: own.stat().st_size for own in page.downloads.iterdir() if own.suffix != ".part"
        }
        if sizes == before and any(sizes.values()):
            return next(iter(sizes))
        before = sizes
    raise AssertionError(f"{button} saved nothing")


def printed(page):
    """The text on sheets of A4, without white space. What lies beyond an edge is not in it."""
    # Firefox takes Playwright's inches for centimetres.
    unit = "cm" if BROWSER == "chromium" else "in"
    pdf = page.pdf(width=f"21{unit}", height=f"29.7{unit}")
    size, text = (
        subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()
        for command in ([program("pdfinfo"), "-"], [program("pdftotext"), "-raw", "-", "-"])
    )
    assert "(A4)" in size
    return "".join(unicodedata.normalize("NFKC", text).split())
