"""Runs the manual's examples, a page at a time and in order, as a reader would."""

import glob
import re
import shlex

import pytest

from tests.support import ROOT, wakeful

# These run until they are stopped, or need a broker or the internet. Other tests cover them.
NOT_RUN = re.compile(r"^wakeful (demo|dashboard|run|doctor|setup|emulate|fetch)\b|--mqtt")


def examples(page):
    for language, block in re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "python":
            yield language, block
        for line in re.findall(r"^wakeful .*", block.replace("\\\n", ""), re.MULTILINE):
            if language == "sh" and not NOT_RUN.search(line):
                yield language, line


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(examples(page))],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, example in examples(page):
        if language == "python":
            exec(example, {})
        else:
            _, *words = shlex.split(example, comments=True)
            arguments = [match for word in words for match in sorted(glob.glob(word)) or [word]]  # noqa: PTH207
            done = wakeful(*arguments)
            assert done.returncode == 0, f"{example}\n{done.stderr}"
