"""Feed damaged text to the reader of targets, beds, case files or units, and report each fault.

A reader must give finite numbers or an InputError of one line, and must do so quickly. For example:

    python scripts/fuzz_inputs.py targets --seconds 180
"""

import argparse
import faulthandler
import math
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from surfsph.cases.parameters import SPECS
from surfsph.errors import InputError
from surfsph.inputs import read_case, read_target
from surfsph.parameters import parse_value
from surfsph.sweep.plan import parse_axes
from surfsph.waves.bed import read_bed

MOST_CPU_SECONDS = 1.0  # An input that takes longer is a fault.
HANG_SECONDS = 60  # An input that takes this long ends the script, with a traceback.
MOST_FAULTS = 5

# Sound inputs of each kind, to be damaged.
SAMPLES = {
    "targets": [
        "t,z\n0,-0.2\n1.5,-0.45\n4,0.05\n",
        "Run 3\nTime (s);Target x [cm];z_mm;note\n0;1,5;-200;start\n2;3;-300;\n",
        "# time_ms, pos_m\n0,-0.2\n2000,-0.3\n",
        't,z,note\nms,m,\n"0","-0.2",a\n2 s,-30 cm,b\n',
    ],
    "beds": [
        "z,y\n0,0\n1,0.1\n2,0\n",
        "station (ft)\televation (in)\n30\t1,5\n20\t2\n0\t0\n",
        "# z y\n0 0\n5 1\n",
    ],
    "cases": ['board = "shortboard"\npoles = [-2, "-3/s", -4]\n[board]\nboard_length = "6 ft 2 in" # mine\n'],
    "units": ["75 kg", "6'2\"", "5' 10 1/2\"", "19¼ in", "-10°", "12 knots", "1e-6 m²/s", "-3/s, -4 1/s; -5"],
}

# The pieces that are put into a sample.
CHARACTERS = list("0123456789 ,.;:/\\-+eE^'\"°¼½²⁻·()[]{}#|=_\t\n\r\0\u2212\u00a0\ufeff٣∞μ")
HEADINGS = ["t", "z", "x", "y", "time", "target", "pos", "note"]
UNITS = ["ft", "in", "kg", "m", "ms", "s", "cm", "deg", "per", "1/", "^9", "knots"]
NUMBERS = ["nan", "inf", "1e999", "1e-999", "9" * 400, "-0", "05", "1,000"]
FROM_SPREADSHEETS = ["#N/A", "sep=;"]
PIECES = CHARACTERS + HEADINGS + UNITS + NUMBERS + FROM_SPREADSHEETS

# The weight with which each value is drawn.
EDIT_COUNTS = {1: 2, 2: 1, 3: 1, 8: 1}
CUT_LENGTHS = {0: 2, 1: 2, 4: 1, 20: 1}
REPEAT_COUNTS = {1: 20, 2: 1, 3000: 1}

ENCODINGS = ["utf-8", "utf-8", "utf-16", "cp1252"]  # Half of the files are in UTF-8.
SHARE_OF_SWEEPS = 0.3  # This share of the values with units is read as the list of a sweep.
PARAMETERS_WITH_UNITS = [name for name, spec in SPECS.items() if spec.unit]


def draw(weights: dict[int, int], rng: random.Random) -> int:
    return rng.choices(list(weights), list(weights.values()))[0]


def damaged(text: str, rng: random.Random) -> str:
    """Delete, double or replace a few random stretches of a text."""
    for _ in range(draw(EDIT_COUNTS, rng)):
        start = rng.randint(0, len(text))
        end = start + draw(CUT_LENGTHS, rng)
        doubled = text[start:end] * 2
        piece = rng.choice(PIECES + ["", doubled])
        text = text[:start] + piece * draw(REPEAT_COUNTS, rng) + text[end:]
    return text


def read_as_value(text: str, rng: random.Random) -> list[float]:
    """Read a text as the value of a random parameter, and return the numbers in it."""
    name = rng.choice(PARAMETERS_WITH_UNITS)
    if rng.random() < SHARE_OF_SWEEPS:
        values = parse_axes([f"{name}={text}"])[name]
    else:
        values = [parse_value(name, text)]

    numbers: list[float] = []
    for value in values:
        if isinstance(value, tuple):
            numbers.extend(value)
        else:
            numbers.append(value)
    return numbers


def read_as_file(kind: str, text: str, file: Path, rng: random.Random) -> list[float]:
    """Save a text as `file` in a random encoding, read it as that kind of file, and return its numbers."""
    file.unlink(missing_ok=True)
    file.write_bytes(text.encode(rng.choice(ENCODINGS), errors="replace"))
    if kind == "cases":
        return [value for value in read_case(file).values() if isinstance(value, float)]
    if kind == "beds":
        bed = read_bed(file)
        return list(bed.z + bed.y)
    target = read_target(file, needs_z=rng.choice([False, True]))
    return list(target.times + target.positions + target.across)


def outcome_of(kind: str, text: str, file: Path, rng: random.Random) -> str:
    """Read one input, and say whether it counts among the "results", the "refusals" or the "faults"."""
    try:
        if kind == "units":
            numbers = read_as_value(text, rng)
        else:
            numbers = read_as_file(kind, text, file, rng)
        is_finite = all(math.isfinite(number) for number in numbers)
    except InputError as error:
        return "faults" if "\n" in str(error) else "refusals"
    except Exception:
        traceback.print_exc(limit=-3)
        return "faults"
    return "results" if is_finite else "faults"


def fuzz(kind: str, seconds: float, seed: int) -> Counter[str]:
    """Read damaged samples of one kind for some seconds. Print each fault, and count the outcomes."""
    rng = random.Random(seed)
    counts = Counter[str]()
    deadline = time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "input")
        while time.monotonic() < deadline and counts["faults"] < MOST_FAULTS:
            text = damaged(rng.choice(SAMPLES[kind]), rng)
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
            started = time.process_time()
            outcome = outcome_of(kind, text, file, rng)
            cpu_seconds = time.process_time() - started
            if cpu_seconds > MOST_CPU_SECONDS:
                outcome = "faults"
            if outcome == "faults":
                print(f"{cpu_seconds:.1f} s for {len(text)} letters: {text[:300]!r}")
            counts[outcome] += 1
    faulthandler.cancel_dump_traceback_later()
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=SAMPLES)
    parser.add_argument("--seconds", type=float, default=180)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    counts = fuzz(args.kind, args.seconds, args.seed)
    print(dict(counts))
    return 1 if counts["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
