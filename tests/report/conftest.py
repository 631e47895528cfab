import os
import shutil
from pathlib import Path

import matplotlib
import pytest
from playwright.sync_api import sync_playwright

from tests.prerequisites import lacking
from tests.report.runs import PROSTATE, prostate_study, report_on, run_of

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
# Beside the updates and telemetry that Playwright switches off.
QUIET_FIREFOX = {
    "network.captive-portal-service.enabled": False,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "services.settings.server": "data:,",
    "toolkit.telemetry.enabled": False,
}
BROWSER = os.environ.get("EVIFUSE_BROWSER", "chromium")
# The channel drives a stock Firefox by WebDriver BiDi; Playwright's default needs its own build.
BROWSERS = {
    "chromium": (["chromium", "chromium-browser"], {"args": QUIET}),
    "firefox": (
        ["firefox-esr", "firefox"],
        {"channel": "moz-firefox", "firefox_user_prefs": QUIET_FIREFOX},
    ),
}


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker("browser")


def program(*names):
    """The path of one of them. Without any the test skips, except under .ci/run."""
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    return lacking(f"{names[0]} is not on PATH")


@pytest.fixture(scope="package")
def prostate_studies(shared):
    return {name: prostate_study(shared, name) for name in PROSTATE}


@pytest.fixture(scope="package")
def prostate(prostate_studies, tmp_path_factory):
    """The folder with the report on the four real studies and the default analyses."""
    folder = tmp_path_factory.mktemp("prostate")
    run = run_of(list(prostate_studies.values()), title="Prostate tumour versus normal")
    report_on(run, folder)
    return folder


@pytest.fixture(scope="module")
def playwright():
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def browser(playwright, downloads, request, tmp_path_factory):
    """Its parameter, if any, matches the only fonts that it may use, among matplotlib's."""
    names, options = BROWSERS[BROWSER]
    path = program(*names)
    environment = dict(os.environ)
    if pattern := getattr(request, "param", None):
        folder = tmp_path_factory.mktemp("fonts")
        for font in Path(matplotlib.get_data_path(), "fonts/ttf").glob(pattern):
            shutil.copy(font, folder)
        settings = f"<fontconfig><dir>{folder}</dir><cachedir>{folder}</cachedir></fontconfig>"
        (folder / "fonts.conf").write_text(settings)
        environment["FONTCONFIG_FILE"] = str(folder / "fonts.conf")
    with playwright[BROWSER].launch(
        executable_path=path, env=environment, downloads_path=downloads, **options
    ) as own:
        yield own


@pytest.fixture
def open_report(browser, downloads):
    """Open a folder's report. Any request, console message or script error fails the test."""
    trouble = []
    context = browser.new_context(offline=True)

    def opened(folder, width=1280, at=""):
        address = (folder / "report.html").as_uri()
        page = context.new_page()
        page.downloads = downloads
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on(
            "request",
            lambda request: request.url.startswith(address) or trouble.append(request.url),
        )
        page.goto(address + at)
        if page.locator("#genes").count():
            page.wait_for_selector("#gene-table tbody tr")
        return page

    yield opened
    context.close()
    assert trouble == []
