"""The docs' links and paths lead somewhere, and so do the source's references to the docs."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = sorted(DOCS.rglob("*.md"))
FOLDERS = ("station", "drivers", "calibration", "tests")
SOURCE_SUFFIXES = {".py", ".toml", ".html", ".js"}


def text_of(path):
    return path.read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", text_of(page))


def anchors(page):
    """Return the anchors that GitHub gives a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Return the file and the anchor of each relative link and image."""
    found = re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def leads_somewhere(target, anchor):
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_link_and_anchor_exists():
    broken = [
        f"{page.relative_to(ROOT)}: {target}#{anchor}"
        for page in (ROOT / "README.md", *PAGES)
        for target, anchor in links(page)
        if not leads_somewhere(target, anchor)
    ]
    assert broken == []


def test_the_index_links_to_every_page():
    index = DOCS / "index.md"
    assert set(PAGES) - {target for target, _ in links(index)} == {index}


def test_every_image_is_shown():
    shown = {target for page in (ROOT / "README.md", *PAGES) for target, _ in links(page)}
    assert set((DOCS / "images").iterdir()) - shown == set()


def test_every_page_that_the_source_names_exists():
    sources = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*") if path.suffix in SOURCE_SUFFIXES]
    broken = [
        f"{source.relative_to(ROOT)}: {page}"
        for source in sources
        for page, anchor in re.findall(r"\b(docs/[\w/-]+\.md)(?:#([\w-]+))?", text_of(source))
        if not leads_somewhere(ROOT / page, anchor)
    ]
    assert broken == []


def test_every_source_path_that_the_docs_name_exists():
    broken = []
    for page in (ROOT / "README.md", *PAGES):
        text = text_of(page)
        paths = re.findall(rf"(?<![\w/.-])(?:{'|'.join(FOLDERS)})/[\w/*.-]*", text)
        paths += [f"{module.replace('.', '/')}.py" for module in re.findall(r"-m (tests(?:\.\w+)+)", text)]
        broken += [f"{page.relative_to(ROOT)}: {path}" for path in paths if not any(ROOT.glob(path.rstrip("./")))]
    assert broken == []
