"""Follows a page of the docs in an empty folder, as a reader would.

A block with title="PATH" is saved there first. Then `sh` and `python` blocks run in order, and each
line of a `text` block must be part of what the block right above it printed. A `yaml` block without
a title is a study, and is run.
"""

import re
import shlex
import sys
from pathlib import Path

import pytest

from delayexp.cli.main import main
from delayexp.core import registry

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```\n\n?', re.MULTILINE | re.DOTALL)
NOTEBOOK = "readers_notebook"


def save(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def run(language, text, overrides, namespace):
    if language == "python":
        exec(text, namespace)
    elif language == "yaml":
        save("conf/study/example.yaml", text)
        run("sh", "delayexp study=example", overrides, namespace)
    elif language == "sh":
        for line in text.replace("\\\n", "").splitlines():
            words = shlex.split(line)
            assert words[0] == "delayexp", f"not a delayexp command: {line}"
            sys.argv[:] = [*words, *overrides, "workers=1"] if "=" in words[1] else words
            assert main() == 0, f"failed: {line}"


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setenv("MPLBACKEND", "agg")

    def follow_page(page, overrides):
        blocks = list(BLOCK.finditer(page))
        for _, title, text in (block.groups() for block in blocks if block[2]):
            save(title, text)
        namespace, printed, end = {"__name__": NOTEBOOK}, "", None
        for block in blocks:
            language, title, text = block.groups()
            if language == "text" and block.start() == end:
                for line in text.splitlines():
                    assert " ".join(line.split()) in printed, f"'{line}' is not in: {printed}"
            elif not title:
                run(language, text, overrides, namespace)
                printed, end = " ".join(capsys.readouterr().out.split()), block.end()
                assert "DISAGREES" not in printed

    yield follow_page
    for package in (NOTEBOOK, registry.LOCAL):
        registry._forget(package)
