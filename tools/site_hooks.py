"""What MkDocs must add to docs/: the live page's data, and the files that the pages link to."""

from __future__ import annotations

import posixpath
import re
from pathlib import Path
from typing import Any

from live_data import script
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
_SEARCHED = {
    "reference/api.md": {"search": {"boost": 3}},
    "reference/commands.md": {"tags": ["flags"]},
}
"""What lets a search for a name or a flag find its entry first. docs/site.js asks for the tag."""
_LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")


def _copies(page: str, markdown: str) -> dict[str, tuple[Path, str]]:
    """For each link to a file outside docs/, that file, and where the site has it as plain text."""
    paths = {link: (ROOT / "docs" / page).parent / link for link in _LINK.findall(markdown)}
    return {
        link: (path, f"source/{path.resolve().relative_to(ROOT).as_posix()}.txt")
        for link, path in paths.items()
        if path.is_file() and not path.resolve().is_relative_to(ROOT / "docs")
    }


def on_files(files: Files, config: Any) -> Files:
    pages = files.documentation_pages()
    wanted = {
        place: path
        for page in pages
        for path, place in _copies(page.src_uri, page.content_string).values()
    }
    for place, path in wanted.items():
        files.append(File.generated(config, place, abs_src_path=str(path)))
    files.append(File.generated(config, "live/data.js", content=script()))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    name = page.file.src_uri
    page.meta.update(_SEARCHED.get(name, {}))
    moved = {
        link: posixpath.relpath(place, posixpath.dirname(name) or ".")
        for link, (_, place) in _copies(name, markdown).items()
    }
    return _LINK.sub(lambda link: moved.get(link[0], link[0]), markdown)
