"""Regenerate the figure in docs/manual/reports.rst. It needs Chromium and Poppler."""

import re
import shlex
import shutil
import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image

from nx_rankmax.cli import main

from .browser import print_to_pdf, read_pdf_pages

DOCS = Path(__file__).parents[2] / "docs"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory, chdir(directory):
        shutil.copytree(DOCS / "examples", directory, dirs_exist_ok=True)
        manual = (DOCS / "manual/reports.rst").read_text("utf-8")
        for command in re.findall(r"\$ nx-rankmax (.*)", manual):
            assert main(shlex.split(command)) == 0
        pdf_path = print_to_pdf(Path("report.html").read_text("utf-8"), Path(directory))
        pages = enumerate(read_pdf_pages(pdf_path), 1)
        page_number = str(next(number for number, page in pages if "Slips" in page.text))
        crop = ["-r", "110", "-f", page_number, "-l", page_number, "-H", "420"]
        subprocess.run(["pdftoppm", "-png", "-singlefile", *crop, pdf_path, "page"], check=True)
        Image.open("page.png").quantize(16).save(DOCS / "_static/report.png", optimize=True)
