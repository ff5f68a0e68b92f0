import errno
import os
import signal
import stat
import subprocess
import sys

import pytest

import sdsp_fast as sdsp
from sdsp_fast.atomic import atomic_write

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")


def run(code, *arguments, **options):
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], check=False, **options)


def test_a_kill_midway_leaves_the_earlier_file_whole(save):
    path = save("earlier")
    code = """
import os, sys
from sdsp_fast.atomic import atomic_write
with atomic_write(sys.argv[1]) as file:
    file.write("half"); file.flush(); os.kill(os.getpid(), 9)
"""
    assert run(code, path).returncode == -signal.SIGKILL
    assert path.read_text() == "earlier"


@pytest.mark.parametrize("name", ["week.json", "week.csv"])
def test_running_out_of_room_leaves_the_earlier_file_and_nothing_else(save, name):
    path = save("earlier", name)
    code = """
import resource, sys, sdsp_fast, sdsp_fast.formats.own.instance_csv, sdsp_fast.formats.own.schedule_csv
resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
try:
    sdsp_fast.write(sdsp_fast.generate(200, 100), sys.argv[1])
except OSError as error:
    print(error.errno, error.filename)
"""
    assert run(code, path, capture_output=True, text=True).stdout.strip() == f"{errno.EFBIG} {path}"
    assert path.read_text() == "earlier"
    assert list(path.parent.iterdir()) == [path]


def test_a_link_is_followed_and_permissions_are_kept(save):
    target = save("earlier")
    target.chmod(0o640)
    link = target.with_name("link")
    link.symlink_to(target.name)
    with atomic_write(link) as file:
        file.write("later")
    assert link.is_symlink()
    assert target.read_text() == "later"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_new_file_has_the_usual_permissions(save, tmp_path):
    with atomic_write(tmp_path / "new", binary=True) as file:
        file.write(b"x")
    assert (tmp_path / "new").stat().st_mode == save("x").stat().st_mode


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    with atomic_write(pipe) as file:
        file.write("through")
    assert os.read(reader, 100) == b"through"
    os.close(reader)
    assert stat.S_ISFIFO(pipe.stat().st_mode)


def test_standard_output_that_is_a_file_is_appended_to(save):
    log = save("before\n")
    with log.open("a") as output:
        run("import sdsp_fast as s; s.write(s.generate(2, 1), '/dev/stdout')", stdout=output)
    assert log.read_text().startswith('before\n{\n "format": "sdsp-instance"')


def test_a_missing_folder_is_reported_by_the_name_given(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        sdsp.write(sdsp.generate(2, 1), tmp_path / "no" / "week.json")
    assert caught.value.filename == str(tmp_path / "no" / "week.json")


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(sdsp.InputError, match=r"cannot write \.xlsx"):
        sdsp.write(sdsp.generate(2, 1), tmp_path / "week.xlsx")
    assert not list(tmp_path.iterdir())
