"""The book as a PDF, through LaTeX."""

import re
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from croaker_core.errors import InputError
from croaker_core.publish.execute import run_process

_PACKAGES = ("fontspec", "fncychap", "framed", "needspace", "tabulary", "titlesec", "wrapfig")
_INSTALL = """Install them with one of:
  Debian, Ubuntu   sudo apt-get install texlive-xetex texlive-fonts-recommended lmodern latexmk
  macOS            brew install --cask mactex-no-gui
  Windows          the full scheme of TeX Live, from https://tug.org/texlive/"""

_PREAMBLE = r"""
\usepackage{etoolbox}
\AtBeginEnvironment{tabulary}{\footnotesize}
\AtBeginEnvironment{longtable}{\footnotesize}
\setlength{\tabcolsep}{3pt}
\setlength{\headheight}{14pt}
\setcounter{tocdepth}{0}
\titleformat{\chapter}[hang]{\LARGE\bfseries\raggedright}{\thechapter}{0.8em}{}
\titlespacing*{\chapter}{0pt}{0pt}{18pt}
\makeatletter\patchcmd{\l@chapter}{1.5em}{2.2em}{}{}\makeatother
"""


def require_latex() -> None:
    """Raise `InputError`, with what to install, unless a PDF can be made here."""
    missing = [program for program in ("xelatex", "latexmk") if not shutil.which(program)]
    if not missing and shutil.which("kpsewhich"):
        files = [f"{name}.sty" for name in _PACKAGES]
        found = subprocess.run(["kpsewhich", *files], capture_output=True, text=True).stdout
        missing = [file for file in files if file not in found]
    if missing:
        raise InputError(f"--pdf needs {', '.join(missing)}, which were not found. {_INSTALL}")


def latex_options(title: str) -> dict[str, Any]:
    """Return Jupyter Book's settings for print. It would take the title as LaTeX."""
    from sphinx.util import texescape

    texescape.init()
    return {
        "latex_engine": "xelatex",
        "use_jupyterbook_latex": False,
        "latex_documents": {"title": texescape.escape(title, "xelatex")},
    }


def latex_settings() -> dict[str, Any]:
    """Return Sphinx's settings for print."""

    def font(command: str, family: str, slant: str) -> str:
        return (
            rf"\{command}{{{family}}}[Path=./,Extension=.ttf,Scale=0.88,BoldFont=*-Bold,"
            rf"ItalicFont=*-{slant},BoldItalicFont=*-Bold{slant}]"
        )

    fonts = [
        font("setmainfont", "DejaVuSans", "Oblique"),
        font("setsansfont", "DejaVuSans", "Oblique"),
        font("setmonofont", "DejaVuSansMono", "Oblique"),
    ]
    return {
        "latex_use_xindy": False,
        "latex_domain_indices": False,
        "latex_table_style": ["booktabs"],
        "latex_elements": {
            "fontpkg": "\n".join(fonts),
            "babel": r"\usepackage[english]{babel}",
            "extraclassoptions": "openany,oneside",
            "fncychap": "",
            "figure_align": "H",
            "makeindex": "",
            "printindex": "",
            "preamble": _PREAMBLE,
            "tableofcontents": r"\renewcommand{\contentsname}{Contents}\sphinxtableofcontents"
            r"\chapter*{Summary}\markboth{Summary}{Summary}",
        },
    }


def typeset(folder: Path, root: Path) -> Path:
    """Typeset the LaTeX that Sphinx wrote into `folder`, and return the PDF."""
    # The figures' own fonts: they come with Matplotlib and hold every symbol that the book uses.
    matplotlib = find_spec("matplotlib")
    assert matplotlib and matplotlib.origin
    for font in (Path(matplotlib.origin).parent / "mpl-data/fonts/ttf").glob("DejaVuSans*.ttf"):
        shutil.copy(font, folder)
    [source] = folder.glob("*.tex")

    def errors_only(log: str) -> str:
        return "\n".join(re.findall(r"^!.*(?:\n.*){0,4}", log, re.MULTILINE)[:3]) or log[-2000:]

    options = ["-norc", "-cd", "-xelatex", "-interaction=nonstopmode", "-halt-on-error"]
    run_process(["latexmk", *options, str(source)], root, "LaTeX failed", errors_only)
    return source.with_suffix(".pdf")
