"""The examples of the docstrings and the guides, and the stubs."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import selfdex

DOCS = Path(__file__).resolve().parents[2] / "docs"
PUBLIC = {name: getattr(selfdex, name) for name in [*selfdex.__all__, "open"]}
MEMBERS = {
    f"{name}.{member}": value
    for name, owner in PUBLIC.items()
    if inspect.isclass(owner)
    for base in owner.__mro__
    if base.__module__.startswith("selfdex")
    for member, value in vars(base).items()
    if not member.startswith("_") and (inspect.isfunction(value) or isinstance(value, property))
}
DOCSTRINGS = {name: it.__doc__ for name, it in {"selfdex": selfdex, **PUBLIC, **MEMBERS}.items()}


def run_examples(text, names):
    examples = doctest.DocTestParser().get_doctest(text, names, "examples", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        examples
    )
    assert attempted and not failed


def test_everything_public_has_a_docstring():
    assert [name for name, text in DOCSTRINGS.items() if not text] == []


@pytest.mark.parametrize("name", [name for name, text in DOCSTRINGS.items() if ">>>" in text])
def test_a_docstrings_examples(name):
    run_examples(DOCSTRINGS[name], {"selfdex": selfdex, "Path": Path})


def blocks(page, language):
    return "\n".join(re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL))


@pytest.mark.parametrize("page", ["python.md", "corpora.md"])
def test_a_guide(page):
    run_examples(blocks(page, "pycon"), {})


def test_the_cluster_guide():
    Path("guide.py").write_text(blocks("cluster.md", "python"))
    done = subprocess.run([sys.executable, "guide.py"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, blocks("cluster.md", "text")), done.stderr
