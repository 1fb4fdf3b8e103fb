"""Print HTML to PDF with headless Chromium, and read the PDF back with Poppler."""

import os
import shutil
import subprocess
from typing import NamedTuple
from xml.etree import ElementTree

_EXECUTABLES = "chromium", "chromium-browser", "google-chrome"
BROWSER = next(filter(None, map(shutil.which, _EXECUTABLES)), None)
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --no-pdf-header-footer"
)


class Word(NamedTuple):
    text: str
    left: float
    top: float
    right: float
    bottom: float


class PdfPage(NamedTuple):
    """One printed page. Lengths are in points."""

    width: float
    height: float
    words: list[Word]
    text: str
    """In document order and without whitespace, so that a wrapped name can be searched for."""


def print_to_pdf(html, directory, paper="A4"):
    """Return the PDF's path. The report sets no paper size, so `paper` acts as the printer's."""
    html_path, pdf_path = directory / f"{paper}.html", directory / f"{paper}.pdf"
    style = f"<style>@page {{ size: {paper} }}</style></head>"
    html_path.write_text(html.replace("</head>", style, 1), encoding="utf-8")
    command = [BROWSER, *_FLAGS.split(), f"--user-data-dir={directory / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += [f"--print-to-pdf={pdf_path}", html_path.as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return pdf_path


def read_pdf_pages(pdf_path):
    def extract_text(flag):
        return subprocess.check_output(["pdftotext", flag, pdf_path, "-"], encoding="utf-8")

    def parse_word(tag):
        return Word(tag.text, *(float(tag.get(name)) for name in ("xMin", "yMin", "xMax", "yMax")))

    pages = ElementTree.fromstring(extract_text("-bbox")).iterfind(".//{*}page")
    return [
        PdfPage(
            float(page.get("width")),
            float(page.get("height")),
            list(map(parse_word, page)),
            "".join(text.split()),
        )
        for page, text in zip(pages, extract_text("-raw").split("\f"))
    ]
