"""Gather the prose, the executed chapters and the configuration for Jupyter Book, and run it."""

import json
import re
from pathlib import Path
from typing import Any

import jinja2
import yaml

from croaker_core.errors import InputError
from croaker_core.publish.api_reference import api_page
from croaker_core.publish.book import load_source, pictures, read_mapping
from croaker_core.publish.cache import files_under
from croaker_core.publish.document import read_document
from croaker_core.publish.execute import python_command, run_process
from croaker_core.publish.markup import STATIC
from croaker_core.publish.myst import Site, Writer, page_name
from croaker_core.publish.pages import Pages
from croaker_core.publish.pdf import latex_options, latex_settings
from croaker_core.publish.report import mathjax_script
from croaker_core.publish.sections import for_students

_REFERENCES = "book/references.md.jinja"


def stage_book(
    root: Path,
    notebooks: dict[str, Any],
    record: dict[str, Any],
    folder: Path,
    *,
    printed: bool,
    has_pdf: bool,
) -> list[str]:
    """Write into `folder` all that Jupyter Book needs. Return the pages' faults."""
    sources = {path.relative_to(root).as_posix(): path for path in files_under(root / "book")}
    prose = [name for name in sources if name.endswith((".md", ".md.jinja"))]
    available = [*map(page_name, prose), *(f"notebooks/{name}" for name in notebooks)]
    contents, listed = _contents(root / "_toc.yml", available, printed)
    site = Site(root, listed, printed)
    files: dict[str, str | bytes] = {
        name.removeprefix("book/"): path.read_bytes()
        for name, path in sources.items()
        if name not in prose and not name.endswith((".bib", ".jinja"))
    }
    files |= {path.relative_to(root).as_posix(): path.read_bytes() for path in pictures(root)}

    documents = {name: read_document(name, notebook) for name, notebook in notebooks.items()}
    for name, document in documents.items():
        writer = Writer(site, f"notebooks/{name}.ipynb", document)
        source = load_source(name, root)
        files[f"notebooks/{name}.md"] = writer.chapter(source)
        student = for_students(json.loads(source.path.read_bytes()))
        files[f"notebooks/{name}/{name}_student.ipynb"] = json.dumps(student, indent=1)
        files[f"notebooks/{name}/{name}.ipynb"] = json.dumps(notebooks[name], indent=1)
        files |= {f"notebooks/{name}/{path}": data for path, data in document.files().items()}
        site.faults += [f"{name}: {fault}" for fault in document.faults]

    pages = Pages(site, documents, record, has_pdf)
    for name in sorted(prose, key=lambda name: name == _REFERENCES):  # last, when all is cited
        if page_name(name) in listed:
            text = sources[name].read_text(encoding="utf-8")
            text = _fill(root, name, text, pages) if name.endswith(".jinja") else text
            files[f"{page_name(name)}.md"] = Writer(site, name).page(text)
    if "data" in listed:
        files |= {
            f"downloads/{path.relative_to(root / 'data').as_posix()}": path.read_bytes()
            for path in files_under(root / "data")
        }
        files |= pages.archives()

    for name in ("explorer.js", "explorer.css", "site.js", "site.css"):
        files[f"_static/{name}"] = (STATIC / name).read_bytes()
    files["_maths/_static/mathjax.js"] = mathjax_script().read_bytes()
    files["_toc.yml"] = yaml.safe_dump(contents)
    files["_config.yml"] = yaml.safe_dump(_configuration(root, printed))
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return list(dict.fromkeys(site.faults))


def jupyter_book(folder: Path, root: Path, builder: str) -> Path:
    """Render a staged book with warnings as errors, and return the folder of its output."""
    code = "sys.modules['rfc3987_syntax'] = None"  # unused, and a second to import
    code += "; from jupyter_book.cli.main import main; main()"
    command = python_command(code, "build", folder, "-W", "--keep-going", "-q")

    def warnings_only(log: str) -> str:
        log = re.sub(r"\x1b\[[\d;]*m", "", log).replace(f"{folder}/", "")
        return "\n".join(re.findall(r".*(?:WARNING|ERROR|CRITICAL):.*", log)[:20]) or log[-3000:]

    run_process([*command, "--builder", builder], root, "The site did not build", warnings_only)
    return folder / "_build" / builder


def _fill(root: Path, name: str, template: str, pages: Pages) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(root / "book"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(pages.filters)
    environment.globals.update(book=pages, api=api_page)
    try:
        return environment.from_string(template).render()
    except jinja2.TemplateError as error:
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(f"{name}{line}: {error}") from None


def _contents(path: Path, available: list[str], printed: bool) -> tuple[dict[str, Any], set[str]]:
    """Return the table of contents, and the pages in it.

    Chapters that were not run are left out, and chapters and guide pages that it omits are added.
    """
    toc = read_mapping(path)
    if "root" not in toc or not isinstance(toc.get("parts"), list):
        raise InputError(f"{path} needs a `root` page and a list of `parts`.")
    toc["root"] = page_name(toc["root"])
    listed, named = {toc["root"]}, {toc["root"]}

    def keep(entries: list[dict[str, Any]], wanted: bool) -> list[dict[str, Any]]:
        kept = []
        for entry in entries:
            if "file" not in entry:
                kept.append(entry)
                continue
            name = page_name(entry["file"])
            named.add(name)
            if name not in available and not name.startswith("notebooks/"):
                raise InputError(f"{path} lists {entry['file']}, which is not there.")
            sections = keep(entry.pop("sections", []), wanted)
            if wanted and name in available:
                listed.add(name)
                kept.append({**entry, "file": name, **({"sections": sections} if sections else {})})
        return kept

    parts = [{**part, "wanted": part.pop("pdf", True) or not printed} for part in toc["parts"]]
    for part in parts:
        part.pop("pdf", None)
        part["chapters"] = keep(part.get("chapters", []), part["wanted"])
    for prefix in ("notebooks/", "guide/"):
        omitted = [{"file": n} for n in available if n.startswith(prefix) and n not in named]
        homes = [
            p for p in parts if any(c.get("file", "").startswith(prefix) for c in p["chapters"])
        ]
        if omitted and (homes or prefix == "notebooks/"):
            (homes or parts)[-1]["chapters"] += keep(omitted, True)
    toc["parts"] = [part for part in parts if part.pop("wanted") and part["chapters"]]
    return toc, listed


def _configuration(root: Path, printed: bool) -> dict[str, Any]:
    """Return the book's configuration, with the settings that the staged files rely on."""
    config = read_mapping(root / "_config.yml")
    config["execute"] = {"execute_notebooks": "off"}
    config["exclude_patterns"] = [*config.get("exclude_patterns", []), "**.ipynb", "downloads"]
    extensions = config.setdefault("sphinx", {}).get("extra_extensions") or []
    config["sphinx"]["extra_extensions"] = [*extensions, f"{__package__}.sphinx_extension"]
    sphinx = config["sphinx"].setdefault("config", {})
    # Not a static path, whose scripts Jupyter Book would load on every page.
    sphinx["html_extra_path"] = [*sphinx.get("html_extra_path", []), "_maths"]
    sphinx["mathjax_path"] = "mathjax.js"
    sphinx["mathjax3_config"] = {
        "options": {"enableMenu": False},
        "svg": {"fontCache": "global"},
        "tex": {"packages": {"[-]": ["html", "require", "autoload"]}},
    }
    if printed:
        config["latex"] = latex_options(str(config.get("title", "")))
        sphinx.update({**latex_settings(), **sphinx})
    else:  # With this extension loaded, Sphinx would keep to one core.
        config["latex"] = {"use_jupyterbook_latex": False}
    return config
