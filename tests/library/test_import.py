import os
import re
import subprocess
import sys

import pytest

import wakeful
from tests.support import ROOT


def python(code, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_importing_loads_nothing_heavy(tmp_path):
    loaded = python("import sys, wakeful; print(*sys.modules)", tmp_path).stdout.split()
    assert "wakeful" in loaded
    assert not {"numpy", "numba", "pandas", "monitor"} & set(loaded)


def test_the_manual_lists_every_name_and_each_is_there():
    page = (ROOT / "docs/library.md").read_text()
    assert sorted(wakeful._HOMES) == sorted(dir(wakeful))
    for name in wakeful.__all__:
        assert getattr(wakeful, name).__name__ == name
        assert re.search(rf"[`(\[]{name}\b", page), name


@pytest.mark.parametrize(
    ("file", "code"),
    [
        ("monitor.py", "import wakeful"),
        ("drivers/__init__.py", "import wakeful"),
        ("replay.py", "import replay, wakeful"),
    ],
)
def test_a_users_module_that_hides_ours_is_named(tmp_path, file, code):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    last_line = python(code, tmp_path).stderr.splitlines()[-1]
    assert last_line.startswith(f"ImportError: {tmp_path / file} hides wakeful's own package")


def test_a_folder_of_data_hides_nothing(tmp_path):
    (tmp_path / "drivers").mkdir()
    assert python("import wakeful; wakeful.InputError", tmp_path).stderr == ""
