"""The manual against the source: its links, fault codes, example configs and page of keys."""

import ast
import re
import runpy
from dataclasses import dataclass
from pathlib import Path

import pytest
import tomli

from brainswitch.config import Config
from brainswitch.config.schema import build

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "models/README.md", *sorted(DOCS.rglob("*.md"))]
SOURCES = [
    ROOT / "config.toml",
    ROOT / "Makefile",
    *(
        path
        for folder in ("runtime", "tools", "systemd", "scripts", "benchmarks", "tests")
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    ),
]
CONFIG_KEYS = runpy.run_path(str(ROOT / "scripts/config_keys.py"))


def read(path):
    return path.read_text(encoding="utf-8", errors="replace")


def prose(page):
    return re.sub(r"(?s)```.*?```", "", read(page))


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each link within the repository, as a path and an anchor."""
    for target in re.findall(r'(?:\]\(|src=")([^)"]+)', prose(page)):
        if not target.startswith("http"):
            name, _, anchor = target.partition("#")
            yield (page.parent / name).resolve() if name else page, anchor


def leads_somewhere(path, anchor):
    return path.exists() and (not anchor or anchor in anchors(path))


def test_every_link_leads_somewhere():
    found = [(page.name, *link) for page in PAGES for link in links(page)]
    assert len(found) > len(PAGES)
    assert [link for link in found if not leads_somewhere(*link[1:])] == []


def test_every_page_and_picture_is_linked_to():
    listed = {path for path, _ in links(ROOT / "README.md")}
    assert [page.name for page in PAGES[1:] if page.resolve() not in listed] == []
    shown = {path for page in PAGES for path, _ in links(page)}
    assert [path.name for path in DOCS.glob("images/*") if path.resolve() not in shown] == []


def test_the_source_names_only_pages_that_exist():
    named = [
        (source.name, name, anchor)
        for source in SOURCES
        for name, anchor in re.findall(r"\b(docs/[\w/-]+\.md)#?([\w-]*)", read(source))
    ]
    assert named
    assert [each for each in named if not leads_somewhere(ROOT / each[1], each[2])] == []


def test_the_manual_names_only_files_that_exist():
    named = {
        name
        for page in PAGES
        for name in re.findall(r"\b(?:benchmarks|scripts|tests|runtime)/[\w/-]+\.py", read(page))
    }
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_page_of_keys_is_current():
    assert read(CONFIG_KEYS["PAGE"]) == CONFIG_KEYS["page"](), "Run python scripts/config_keys.py"


def test_a_key_with_no_meaning_is_refused(monkeypatch):
    source = 'class Bell:\n    pin: int\n    """Its pin."""\n    loud: bool\n'
    monkeypatch.setattr("inspect.getsource", lambda _: source)

    @dataclass
    class Bell:
        pin: int
        loud: bool

    with pytest.raises(ValueError, match="under loud in Bell"):
        CONFIG_KEYS["meanings"](Bell)


def test_every_example_config_loads_and_says_what_a_press_sounds_like(tmp_path):
    blocks = [each for page in PAGES for each in re.findall(r"(?s)```toml\n(.*?)```", read(page))]
    tables = [tomli.loads(each) for each in blocks if each.startswith("[")]
    assert tables
    for table in [*tables, tomli.loads(read(ROOT / "config.toml"))]:
        config = build(Config, {"board": {"channels": ["C3"]}} | table, tmp_path)
        assert config.speech.press or config.scan or not (config.switch or config.keyboard), table


def fault_codes(source):
    """The first argument of whatever makes a Problem, if it is text or a module's constant."""
    tree, constants = ast.parse(source), {}
    for node in tree.body:
        if isinstance(node, ast.Assign):
            names, values = (
                getattr(each, "elts", [each]) for each in (node.targets[0], node.value)
            )
            constants |= dict(zip(map(ast.unparse, names), values, strict=False))
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        name = ast.unparse(call.func).rpartition(".")[2]
        place = {"Problem": 0, "SoundError": 0, "_blame": 0, "_failure": 0, "Fault": 3}.get(name)
        if place is not None and len(call.args) > place:
            code = constants.get(ast.unparse(call.args[place]), call.args[place])
            if isinstance(code, ast.Constant):
                yield code.value


def listed_codes(text):
    cells = re.findall(r"(?m)^\| (`[^|]*)\|", text)
    return {code for cell in cells for code in re.findall(r"`([\w-]+)`", cell)}


def test_the_fault_codes_listed_are_those_in_the_source():
    sources = (ROOT / "runtime").rglob("*.py")
    raised = {code for path in sources for code in fault_codes(read(path))}
    no_samples = read(DOCS / "boards.md").split("## When there are no samples")[1].split("\n## ")[0]
    assert listed_codes(read(DOCS / "faults.md") + no_samples) == raised
