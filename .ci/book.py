"""Builds the manual as a site with mdBook, adds the files that it links to, and checks every link.

The one argument is the folder to write, by default `book`.
"""

import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).resolve().parents[1]
FORWARD = (
    '<!doctype html><meta http-equiv="refresh" content="0; url=docs/"><a href="docs/">Manual</a>\n'
)


class Page(HTMLParser):
    """The anchors and the links of one page."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {""}
        self.links: list[str] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        self.anchors.add(given.get("id") or "")
        if tag in ("a", "img"):
            self.links.append(given.get("href") or given.get("src") or "")


def problems(out: Path) -> list[str]:
    """Pages that the contents lack, and links that lead nowhere. Copies the linked files."""
    docs = out / "docs"
    sources = {path.stem for path in (ROOT / "docs").glob("*.md")} - {"SUMMARY"}
    built = [docs / f"{name}.html" for name in sorted(sources)]
    found = [f"SUMMARY.md lacks {path.stem}.md" for path in built if not path.exists()]
    pages = {path: Page(path) for path in built if path.exists()}
    for path, page in pages.items():
        for link in map(urlsplit, page.links):
            if link.scheme:
                continue
            target = (docs / unquote(link.path)).resolve() if link.path else path
            source = ROOT / target.relative_to(out)
            if not target.is_relative_to(docs) and source.is_file():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
            anchors = pages[target].anchors if target in pages else {""}
            if not target.is_file() or unquote(link.fragment) not in anchors:
                found.append(f"{path.stem}.md links to {link.geturl()}, which is not there")
    return found


def main() -> int:
    """Return the exit status."""
    out = Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "book").resolve()
    subprocess.run(["mdbook", "build", ROOT, "--dest-dir", out / "docs"], check=True)
    (out / "index.html").write_text(FORWARD, encoding="utf-8")
    found = problems(out)
    for problem in found:
        print(problem, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
