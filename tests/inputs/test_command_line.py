import re
import subprocess
import sys

import pytest

from surfsph.cli import command_names, main
from surfsph.inputs import read_case
from surfsph.parameters import resolve

MEANINGLESS = [
    ("--dx 0", "dx must be above 0"),
    ("--dx nan", "not a finite number"),
    ("--dx fine", "not a number"),
    ("--dx 0.2", "under two particles"),
    ("--dx 0.0001", "GB of memory"),
    ("--mu 0", "mu must be above 0"),
    ("--width -1", "width must be above 0"),
    ("--width 0.05", "too narrow"),
    ("--timestep 0.01", "unstable"),
    ("--tf -1", "tf must be above 0"),
    ("--slope 10", "below 1.5 rad"),
    ("--speed 25 --sound-speed 20", "below sound_speed"),
    ("--bed-end 2", "outside the flume"),
    ("--board-z 0.7", "the board is outside the flume"),
    ("--target-z -3", "outside the flume"),
    ("--poles -1,-2", "needs 3 numbers"),
    ("--preset printed", "did you mean as-printed"),
    ("--target-file absent.csv", "absent.csv: cannot be read"),
    ("--case absent.toml", "absent.toml: cannot be read"),
    ("--controller absent.py:Mine", "absent.py"),
]


@pytest.mark.parametrize("command", ["check", "ride"])
@pytest.mark.parametrize(("flags", "cause"), MEANINGLESS)
def test_a_meaningless_value_gets_one_line_and_status_2(command, flags, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([command, *flags.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("words", "hint"), [("chekc", "did you mean check?"), ("check --traget-z=0", "did you mean --target-z?")]
)
def test_a_misspelt_word_gets_the_nearest(words, hint, capsys):
    assert main(words.split()) == 2
    assert capsys.readouterr().err.strip().endswith(hint)


def test_check_prints_a_case_with_its_size_and_warnings(tmp_path, capsys):
    case = tmp_path / "case.toml"
    case.write_text('preset = "as-printed"\nmu = 2\ntf = 1')
    assert main(["check", str(case), "--mu", "3"]) == 0
    printed = capsys.readouterr().out
    assert "5,000 steps" in printed
    assert "warning: the flume will probably flood" in printed
    case.write_text(printed)
    assert resolve(read_case(case)) == resolve({"preset": "as-printed", "mu": 3, "tf": 1})


@pytest.mark.parametrize("name", command_names())
def test_every_command_is_listed_and_has_a_short_help_and_a_whole_one(name, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert main(["--help"]) == 0
    (line,) = [line for line in capsys.readouterr().out.splitlines() if line.startswith(f"  {name} ")]
    assert len(line.split()) > 2
    texts = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit, match="0"):
            main([name, flag])
        texts.append(capsys.readouterr().out)
    short, whole = texts
    assert "usage:" in short and "--help-all" in short and len(short.splitlines()) <= 60
    assert set(re.findall(r"--[\w-]+", short)) <= set(re.findall(r"--[\w-]+", whole))


@pytest.mark.parametrize(
    ("program", "heavy"),
    [
        ("main(['--help'])", {"numpy", "pysph"}),
        ("import surfsph.commands.bench.peer", {"numpy", "pysph"}),
        ("assert main(['check']) == 0", {"pysph", "scipy", "matplotlib"}),
        # The benchmark must stay smaller than the processes whose memory it reports.
        ("assert main(['bench', '--only', 'nobody']) == 2", {"pysph", "scipy", "matplotlib"}),
    ],
)
def test_a_quick_command_loads_no_heavy_library(program, heavy):
    code = f"import sys; from surfsph.cli import main; {program}; print('\\n', *sys.modules)"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = set(result.stdout.splitlines()[-1].split())
    assert "surfsph.cli" in loaded and not heavy & loaded
