"""Bring what the manual links to outside docs/ into the site, so that its links work in both."""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File

CHECKOUT = Path(__file__).resolve().parents[1]
_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
# As text, which a browser shows and does not download.
_SHOWN = ["LICENSE", "CITATION.cff", "tests/real_data.tsv", "resources/*"]
_PLACES = {CHECKOUT / name: place for name, place in _PAGES.items()} | {
    path: f"files/{path.name}.txt" for pattern in _SHOWN for path in CHECKOUT.glob(pattern)
}


def on_files(files, config):
    for path, place in _PLACES.items():
        files.append(File.generated(config, place, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, page, config, files):
    def moved(link):
        path = (Path(page.file.abs_src_path).parent / link[1]).resolve()
        place = _PLACES.get(path) or os.path.relpath(path, CHECKOUT / "docs")
        return "](" + os.path.relpath(place, Path(page.file.src_uri).parent)

    return re.sub(r"\]\((?!https?:)([^)#]+)", moved, markdown)
