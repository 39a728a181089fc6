"""The package as users install it."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from support import REPOSITORY, query

CODE_FOLDERS = {
    folder.name for folder in REPOSITORY.iterdir() if (folder / "__init__.py").is_file()
}
BIN = "Scripts" if os.name == "nt" else "bin"


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the checkout, so that building leaves nothing in it, and its files."""
    if not (REPOSITORY / ".git").exists():
        pytest.skip("this is not a git checkout")
    copy = tmp_path_factory.mktemp("source")
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=REPOSITORY)
    names = [name for name in listed.splitlines() if (REPOSITORY / name).is_file()]
    for name in names:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(REPOSITORY / name, copy / name)
    return copy, names


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = f"from setuptools import build_meta; build_meta.build_wheel({str(folder)!r})"
    run(sys.executable, "-c", build, cwd=source[0])
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_source_file(source, wheel):
    expected = {f"baselmap/{name}" for name in source[1] if name.split("/")[0] in CODE_FOLDERS}
    expected |= {name.removeprefix("src/") for name in source[1] if name.startswith("src/")}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if name.startswith("baselmap/")} == expected


def git_url(folder):
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Test", cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.mark.install
@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_a_clean_install_works_from_another_folder(kind, request, tmp_path):
    if kind == "wheel":
        package = f"{request.getfixturevalue('wheel')}[pandas]"
    else:
        package = git_url(request.getfixturevalue("source")[0])
    uv, environment = (sys.executable, "-m", "uv"), tmp_path / "environment"
    run(*uv, "venv", "--python", sys.executable, environment)
    pins = REPOSITORY / "constraints.txt"
    run(*uv, "pip", "install", "--python", environment, "--constraint", pins, package)

    if kind == "wheel":  # it holds the same files, so one demo serves both
        program = "import baselmap.pipelines.definitions, polars; polars.DataFrame().to_pandas()"
        run(environment / BIN / "python", "-c", program, cwd=tmp_path)
        return
    assert "SYNTHETIC" in run(environment / BIN / "baselmap", "demo", cwd=tmp_path)
    demo = tmp_path / "baselmap-demo"
    assert query(demo, "SELECT count(DISTINCT country) FROM nsfr_estimates").item() == 15
    assert (demo / "report.html").is_file()
