"""ssh workers, against an sshd of the test's own on loopback."""

import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from surfsph.cli import main
from surfsph.errors import InputError
from surfsph.sweep import host, remote
from surfsph.sweep.job import RideJob
from surfsph.sweep.workers import WorkerError
from surfsph.sweep.workers_file import read_workers

SSHD = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")

# These choose the compiled code and NumPy's kernels. Rides match to the bit only if both sides share them.
ARITHMETIC = ("SURFSPH_", "CXX", "OPENBLAS_", "MKL_", "NPY_")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A workers-file entry for the server. It reads none of the user's keys or settings."""
    if not (SSHD and shutil.which("ssh")):
        pytest.skip("needs OpenSSH's client and server")
    home = tmp_path_factory.mktemp("sshd")
    for key in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", home / key], check=True)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    (home / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {home}/host\nAuthorizedKeysFile {home}/user.pub\n"
        "PidFile none\nStrictModes no\nUsePAM no\nAuthenticationMethods publickey\nPermitUserRC no\n"
        f"ForceCommand sh {home}/login\n"
    )
    # The session's home is this folder, and it prints the greeting while there is one.
    (home / "login").write_text(
        f'export HOME={home}; cd; cat greeting 2>/dev/null; exec bash -c "$SSH_ORIGINAL_COMMAND"\n'
    )
    (home / "known").write_text(f"[127.0.0.1]:{port} {(home / 'host.pub').read_text()}")
    (home / "ssh_config").write_text(
        f"HostName 127.0.0.1\nPort {port}\nIdentityFile {home}/user\nIdentitiesOnly yes\n"
        f"IdentityAgent none\nUserKnownHostsFile {home}/known\nStrictHostKeyChecking yes\n"
    )
    # ssh passes on no environment, and the tests may run from a checkout that is not installed.
    variables = {name: value for name, value in os.environ.items() if name.startswith(ARITHMETIC)}
    variables["PYTHONPATH"] = Path(__file__).parents[2]
    words = ["exec", "env", *(f"{name}={value}" for name, value in variables.items()), sys.executable]
    python = home / "far python"
    python.write_text(f'#!/bin/sh\n{shlex.join(words)} "$@"\n')
    python.chmod(0o755)
    if os.getuid() == 0:
        os.makedirs("/run/sshd", exist_ok=True)  # sshd needs this empty folder when it runs as root
    log = home / "log"
    log.touch()
    sshd = subprocess.Popen([SSHD, "-D", "-f", home / "sshd_config", "-E", log])
    while "Server listening" not in log.read_text():
        assert sshd.poll() is None, log.read_text()
        time.sleep(0.02)
    yield {"host": "far", "python": str(python), "ssh_config": str(home / "ssh_config"), "jobs": 2}
    sshd.terminate()
    sshd.wait()


def workers(bench, server, **changes):
    path = bench.folder / "config.json"
    entry = {**server, "chdir": str(bench.folder / "far side"), **changes}
    path.write_text(json.dumps({"root": "automan", "workers": [{"host": "localhost"}, entry]}))
    return "--workers", str(path)


@pytest.mark.slow
def test_rides_run_over_ssh_and_survive_a_lost_connection(bench, server, unbroken):
    flags = ("-j", "0", *workers(bench, server))
    bench.gate.touch()
    driver = bench.start("-0.3", *flags)
    ride = bench.held(-0.3)
    assert "SSH_CONNECTION" in ride.environ()
    (ssh,) = psutil.Process(driver.pid).children()
    ssh.kill()
    assert driver.wait(600) == 1
    assert "Lost a worker: far" in driver.output()

    assert "may still be running on far" in bench.sweep("-0.3", status=1)
    driver = bench.start("-0.3,-0.2", *flags)
    bench.held(-0.2)
    bench.gate.unlink()
    assert driver.wait(600) == 0, driver.output()
    assert bench.starts(-0.3) == [0.0]
    assert bench.log(0) == unbroken
    assert not [path for path in (bench.folder / "far side").rglob("*") if path.is_file()]


@pytest.mark.slow
def test_a_ride_killed_here_resumes_on_the_host(bench, server, unbroken):
    bench.gate.touch()
    driver = bench.start("-0.3")
    bench.held(-0.3).kill()
    assert driver.wait(600) == 1
    assert "killed by signal 9" in driver.output()
    bench.gate.unlink()
    (notes := bench.root / bench.rows()[0]["folder"] / "notes.txt").write_text("mine")
    bench.sweep("-0.3", "-j", "0", *workers(bench, server))
    assert notes.read_text() == "mine" and not list(notes.parent.glob("*.kept*"))
    assert bench.starts(-0.3) == pytest.approx([0, 0.04], abs=2e-3)
    assert bench.log(0) == unbroken


@pytest.mark.slow
def test_a_ride_from_a_host_resumes_here_without_a_flag_unless_the_host_had_other_data(bench, server):
    # The working folder differs between the two sides, and so may a file that is opened by its bare name.
    bench.rider.write_text(bench.rider.read_text() + "\nPath('gain.txt').read_text()\n")
    there = bench.folder / "far side" / "gain.txt"
    there.parent.mkdir()
    there.write_text("1")
    (bench.folder / "gain.txt").write_text("2")
    bench.env["XDG_STATE_HOME"] = str(bench.folder / "state")
    flags = ("-j", "0", *workers(bench, server))
    assert "gain.txt has changed since the ride read it, or was different" in bench.sweep(
        "-0.3", *flags, status=1
    )
    assert bench.statuses() == ["failed"] and bench.rows()[0]["mean_position_error"] == ""

    there.write_text("2")
    bench.sweep("-0.3", *flags)
    resume = [sys.executable, "-m", "surfsph", "ride", "--resume", "--tf", "0.11", "--no-plot", "-d"]
    subprocess.run(
        [*resume, bench.root / bench.rows()[0]["folder"]], cwd=bench.folder, env=bench.env, check=True
    )


def test_a_host_is_sent_none_of_the_users_files_in_a_rides_folder(bench, server, monkeypatch):
    job = RideJob(bench.root, "ride")
    flags = ["--preset", "ocean", "--water", "quick", "--tf", "0.01", "--no-plot", "-d", str(job.run)]
    assert main(["ride", *flags, "--controller", f"{bench.rider}:Gated"]) == 0
    (job.run / "notes.txt").write_text("mine")
    job.folder.mkdir(parents=True)
    for name in ("case.toml", "request.json"):
        (job.folder / name).touch()
    (worker,) = remote.connect(Path(workers(bench, server)[1]))
    monkeypatch.setattr(worker, "_submit", lambda *arguments: None)
    worker.start(job)
    worker.close()
    sent = os.listdir(worker.job_on_host(job).run)
    assert {"ride.csv", "checkpoints"} <= set(sent) and not {"notes.txt", "copies"} & set(sent)


def test_a_bad_copy_deletes_nothing(bench, server, monkeypatch):
    (worker,) = remote.connect(Path(workers(bench, server)[1]))
    job = RideJob(bench.root, "ride")
    original = worker.job_on_host(job).run / "ride.csv"
    original.parent.mkdir(parents=True)
    data = bytes(range(256)) * (host.BLOCK // 256 + 1)
    original.write_bytes(data)
    append = host.append_block
    with monkeypatch.context() as patch, pytest.raises(WorkerError, match="differs from the original"):
        patch.setitem(host.FUNCTIONS, "append_block", lambda path, block: append(path, block[:-1]))
        worker.collect(job)
    assert original.read_bytes() == data and not job.run.exists()
    job.run.mkdir(parents=True)
    (job.run / "notes.txt").write_text("written meanwhile")
    worker.collect(job)
    worker.close()
    assert (job.run / "notes.txt").read_text() == "written meanwhile"
    assert (job.run / "ride.csv").read_bytes() == data and not original.exists()


def test_a_tilde_is_the_home_folder_on_the_host(bench, server):
    home = Path(server["python"]).parent
    (worker,) = remote.connect(Path(workers(bench, server, python="~/far python", chdir="~/my rides")[1]))
    worker.close()
    assert worker.facts["folder"] == str(home / "my rides") and not (home / "~").exists()


def test_a_login_script_that_prints_is_named(bench, server):
    greeting = Path(server["python"]).with_name("greeting")
    greeting.write_text("Welcome to node 1\n")
    try:
        with pytest.raises(WorkerError, match="a login script there prints 'Welcome to node 1'"):
            list(remote.connect(Path(workers(bench, server)[1])))
    finally:
        greeting.unlink()


@pytest.mark.slow
def test_a_host_without_its_python_is_one_error(bench, server):
    output = bench.sweep("-0.3", *workers(bench, server, python="/no/python"), status=1)
    assert "error: far: " in output and "Traceback" not in output


@pytest.mark.parametrize(
    "text, cause",
    [
        ("{", "line 1"),
        ("[]", "expected"),
        ('{"workers": [{"host": "-v"}]}', "not a host name"),
        ('{"workers": [{"host": "a", "pyton": "p"}]}', "python"),
        ('{"workers": [{"host": "a", "jobs": 0}]}', "at least 1"),
        ('{"workers": [{"host": "a", "jobs": "2"}]}', "type int"),
        ('{"workers": [{"host": "a"}, {"host": "a"}]}', "each host once"),
    ],
)
def test_bad_workers_file(tmp_path, text, cause):
    (tmp_path / "config.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_workers(tmp_path / "config.json")
