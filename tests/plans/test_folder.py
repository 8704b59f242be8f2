"""Saving is all or nothing, and leaves a user's own files alone."""

import errno
import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
from sample_plans import contents, full_plan, matrix_plan, street_plan

import georoute
from georoute.export import disk

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and file locks")

# Saves one plan over copies of another, each time killed one step later, until it gets through.
KILLED_SAVES = """
import itertools, os, shutil, signal, sys
from sample_plans import street_plan

plan, root = street_plan(), sys.argv[1]
plan.save(f"{root}/new")
for step in itertools.count():
    folder = shutil.copytree(f"{root}/earlier", f"{root}/{step}/plan")
    if os.fork() == 0:
        steps = itertools.count()
        def die(event, arguments):
            changes = event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir", "ctypes.dlsym")
            if (changes or (event == "open" and arguments[1] == "w")) and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)
        sys.addaudithook(die)
        plan.save(folder)
        os._exit(0)
    if not os.WIFSIGNALED(os.wait()[1]):
        break
"""


@pytest.fixture(
    params=[{}, {"notes.txt": b"mine", "missions/mine.txt": b"also mine"}], ids=["alone", "shared"]
)
def own(request):
    """The files that a user keeps in the folder."""
    return request.param


@pytest.fixture
def earlier(tmp_path, own):
    folder = full_plan().save(tmp_path / "earlier")
    disk.write_files(folder, own)
    return folder


def test_a_new_plan_replaces_all_of_the_earlier_one_and_nothing_else(earlier, own, tmp_path):
    matrix_plan().save(earlier)
    assert contents(earlier) == {**own, **contents(matrix_plan().save(tmp_path / "fresh"))}
    assert sorted(os.listdir(tmp_path)) == ["earlier", "fresh"]  # noqa: PTH208


@pytest.mark.parametrize("name", ["stops.geojson", "plan.json", "map.html/a", "missions"])
def test_a_users_file_of_the_same_name_is_not_replaced(name, tmp_path):
    disk.write_files(tmp_path, {name: b'{"files": {}}'})
    with pytest.raises(georoute.InputError, match="no part of an earlier plan"):
        full_plan().save(tmp_path)
    assert contents(tmp_path) == {name: b'{"files": {}}'}


def test_an_edited_file_of_the_earlier_plan_is_kept(tmp_path):
    (full_plan().save(tmp_path) / "missions/1-1.txt").write_text("edited")
    with pytest.warns(georoute.GeorouteWarning, match="edited"):
        street_plan().save(tmp_path)
    assert (tmp_path / "missions/1-1.txt").read_text() == "edited"


@pytest.mark.parametrize(
    "name", ["itinerary.csv", "stops.geojson", "missions/1-1.txt", "plan.json"]
)
def test_an_edited_file_makes_way_under_another_name(name, earlier):
    path, edits = earlier / name, []
    for mark in ("kept", "kept-2"):
        edits.append(path.read_bytes() + b" " * len(mark))
        path.write_bytes(edits[-1])
        with pytest.warns(georoute.GeorouteWarning, match=f"was edited, so it is kept as .*{mark}"):
            full_plan().save(earlier)
    before = contents(earlier)
    assert georoute.check(full_plan().save(earlier))
    assert contents(earlier) == before
    assert [path.with_stem(f"{path.stem}.{m}").read_bytes() for m in ("kept", "kept-2")] == edits


@pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")
def test_a_cut_off_plan_is_replaced(tmp_path):
    path = street_plan().save(tmp_path) / "plan.json"
    path.write_bytes(path.read_bytes()[:200])
    assert georoute.check(street_plan().save(tmp_path))


def test_the_current_folder_stays_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for plan in (full_plan(), street_plan()):
        plan.save(".")
    assert Path("plan.json").is_file()
    assert not Path("missions").exists()


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(georoute.InputError, match="not a folder"):
        street_plan().save(tmp_path / "file" / "plan")


@pytest.mark.parametrize(("module", "call"), [(os, "fsync"), (disk, "move")])
def test_a_full_disk_at_any_step_leaves_the_earlier_plan(module, call, earlier, monkeypatch):
    before, real = contents(earlier.parent), getattr(module, call)
    if module is disk:
        monkeypatch.setattr(disk, "exchange", lambda *_: False)  # As on Windows.
    for step in itertools.count():
        calls = itertools.count()

        def failing(*arguments, calls=calls, step=step):
            if next(calls) == step:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            real(*arguments)

        monkeypatch.setattr(module, call, failing)
        try:
            street_plan().save(earlier)
            break
        except georoute.InputError as error:
            assert "No space left" in str(error)
            assert contents(earlier.parent) == before
    assert step >= 5
    assert georoute.check(earlier)


@posix_only
def test_a_kill_at_any_step_leaves_one_plan_whole(earlier, own, tmp_path):
    tests = os.pathsep.join([str(Path(__file__).parents[n]) for n in (1, 2)])
    environment = {**os.environ, "PYTHONPATH": tests}
    subprocess.run([sys.executable, "-c", KILLED_SAVES, tmp_path], env=environment, check=True)
    whole = [contents(earlier), {**own, **contents(tmp_path / "new")}]
    outcomes = []
    for folder in tmp_path.glob("[0-9]*/plan"):
        seen = {name: data for name, data in contents(folder).items() if name[0] != "."}
        assert own.items() <= seen.items()
        # Among a user's files, plan.json is away for as long as the others change places.
        assert seen in whole or (own and "plan.json" not in seen)
        georoute.load_plan(folder)
        outcomes.append(whole.index(contents(folder)))
        street_plan().save(folder)
        assert contents(folder) == whole[1]
        assert list(folder.parent.iterdir()) == [folder]
    assert min(outcomes.count(0), outcomes.count(1)) >= 5


@pytest.mark.parametrize("has_fcntl", [True, False])
def test_saves_at_the_same_time_do_not_mix(earlier, has_fcntl, monkeypatch):
    if not has_fcntl:  # As on Windows.
        monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="win32"))

    def save_and_check(plan):
        return georoute.check(plan.save(earlier)).faults

    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(save_and_check, [full_plan(), street_plan()] * 6))
