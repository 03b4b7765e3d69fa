"""The examples in the README, the docs and examples/ run, and the docs list what the code offers."""

import re
import runpy
import sys
from pathlib import Path

import pytest

import optembed as oe
from optembed import _numpy

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path.read_text() for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCKS = {name: re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE) for name, text in PAGES.items()}


@pytest.mark.parametrize("page", [name for name, blocks in BLOCKS.items() if blocks])
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in BLOCKS[page]:
        exec(compile(block, page, "exec"), names)


def test_every_public_name_is_documented():
    text = "".join(PAGES.values())
    assert [name for name in oe.__all__ if not re.search(rf"(`|oe\.){name}\b", text)] == []


def test_the_numpy_functions_are_those_listed():
    table = PAGES["modelling.md"].split("NumPy functions that take expressions")[1].split("\n\n")[0]
    assert set(re.findall(r"`(\w+)`", table)) == {
        *_numpy._UFUNCS,
        *_numpy._FUNCTIONS,
        *_numpy._REARRANGING,
        *_numpy._JOINING,
    }


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for name, text in PAGES.items():
        folder = ROOT if name == "README.md" else ROOT / "docs"
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", text):
            assert (folder / target).exists(), f"{name} links to {target}"
    assert [name for name in PAGES if name != "README.md" and f"docs/{name}" not in PAGES["README.md"]] == []


@pytest.fixture
def run_example(tmp_path, monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        return capsys.readouterr().out

    return run


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("buses", "published"), [(14, "2.1781e+03"), (118, "9.7214e+04")])
def test_power_flow_reaches_the_published_costs(buses, published, run_example, reference_data):
    output = run_example("power_flow.py", reference_data / f"pglib_opf_case{buses}_ieee.m")
    assert f"{float(re.search(r'cost ([0-9.]+)', output)[1]):.4e}" == published


def test_a_digit_is_proved_robust_and_then_broken(run_example):
    output = run_example("robust_digits.py")
    assert "proved robust" in output
    was, now = re.search(r"broken; this (\d) now reads as (\d)", output).groups()
    assert was != now
