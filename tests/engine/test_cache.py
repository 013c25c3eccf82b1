"""The cache of compiled code runs no other user's code, and is not blamed for what is not its fault."""

import errno
import os
import stat
import subprocess

import pytest

from surfsph.engine import build

ANSWER = 'extern "C" int answer() { return 42; }'


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SURFSPH_CACHE", str(tmp_path))
    (tmp_path / "code").mkdir()
    return tmp_path / "code"


def belonging_to_another_user(monkeypatch, is_theirs):
    real_stat = os.stat

    def stat_with_their_id(path, **options):
        status = list(real_stat(path, **options))
        if is_theirs(str(path)):
            status[stat.ST_UID] = os.getuid() + 1
        return os.stat_result(status)

    monkeypatch.setattr(os, "stat", stat_with_their_id)


def test_a_folder_that_others_can_write_is_closed_to_them(cache):
    cache.chmod(0o777)
    assert build.load(ANSWER, False).answer() == 42
    assert stat.S_IMODE(cache.stat().st_mode) == 0o755


def test_another_users_folder_is_refused(cache, monkeypatch):
    belonging_to_another_user(monkeypatch, lambda path: path == str(cache))
    with pytest.raises(build.BuildError, match="belongs to another user.*SURFSPH_CACHE"):
        build.load(ANSWER, False)


def test_another_users_library_is_compiled_again(cache, monkeypatch):
    build.load(ANSWER.replace("42", "7"), False)
    for file in list(cache.iterdir()):
        file.rename(file.with_stem(build.fingerprint(ANSWER)))
    belonging_to_another_user(monkeypatch, lambda path: path.endswith(".so"))
    assert build.load(ANSWER, False).answer() == 42


def test_a_compiler_that_cannot_be_started_is_named(cache, monkeypatch):
    def no_more_processes(*arguments, **options):
        raise OSError(errno.EAGAIN, os.strerror(errno.EAGAIN))

    monkeypatch.setattr(subprocess, "run", no_more_processes)
    with pytest.raises(build.BuildError, match="^the compiler .* could not be started"):
        build.load(ANSWER, False)


def test_flags_that_drop_the_tests_for_nan_are_refused(cache, monkeypatch):
    monkeypatch.setenv("SURFSPH_CXXFLAGS", "-Ofast")
    with pytest.raises(build.BuildError, match="would hide a run that diverges"):
        build.load(ANSWER, False)
