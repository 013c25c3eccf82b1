"""Feed damaged text to the readers of targets, beds, case files and units, and report all but an InputError.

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
from collections.abc import Callable
from pathlib import Path

from surfsph.errors import InputError
from surfsph.inputs import read_bed, read_case, read_path
from surfsph.parameters import parse_value
from surfsph.parameters.model import SPECS
from surfsph.study.plan import parse_axes

SLOW = 1.0  # s for one input, which counts as a hang
PIECES = [
    *"0123456789 ,.;:/\\-+eE^'\"°¼½²⁻·()[]{}#|=_\t\n\r\0\u2212\u00a0\ufeff٣∞μ",
    *(
        "t",
        "z",
        "x",
        "y",
        "time",
        "target",
        "pos",
        "note",
        "ft",
        "in",
        "kg",
        "m",
        "ms",
        "s",
        "cm",
        "deg",
        "per",
    ),
    *("1/", "nan", "inf", "1e999", "1e-999", "9" * 400, "-0", "05", "1,000", "#N/A", "sep=;", "^9", "knots"),
]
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


def damaged(text: str, chance: random.Random) -> str:
    for _ in range(chance.choice((1, 1, 2, 3, 8))):
        start = chance.randint(0, len(text))
        end = start + chance.choice((0, 0, 1, 1, 4, 20))
        piece = chance.choice((*PIECES, "", text[start:end] * 2)) * chance.choice((*[1] * 20, 2, 3000))
        text = text[:start] + piece + text[end:]
    return text


def reader(kind: str, file: Path, chance: random.Random) -> Callable[[str], list[float]]:
    def read(text: str) -> list[float]:
        if kind == "units":
            name = chance.choice([name for name, spec in SPECS.items() if spec.unit])
            values = (
                parse_axes([f"{name}={text}"])[name] if chance.random() < 0.3 else [parse_value(name, text)]
            )
            return [each for value in values for each in (value if isinstance(value, tuple) else [value])]
        file.unlink(missing_ok=True)
        file.write_bytes(text.encode(chance.choice(("utf-8", "utf-8", "utf-16", "cp1252")), "replace"))
        if kind == "cases":
            return [value for value in read_case(file).values() if isinstance(value, float)]
        if kind == "beds":
            return [each for column in read_bed(file) for each in column]
        target = read_path(file, ocean=chance.random() < 0.5)
        return [*target.times, *target.positions, *target.across]

    return read


def fuzz(kind: str, seconds: float, seed: int) -> Counter[str]:
    chance, counts, end = random.Random(seed), Counter[str](), time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as scratch:
        read = reader(kind, Path(scratch, "input"), chance)
        while time.monotonic() < end and counts["faults"] < 5:
            text, started = damaged(chance.choice(SAMPLES[kind]), chance), time.process_time()
            faulthandler.dump_traceback_later(60, exit=True)
            try:
                outcome = "results" if all(map(math.isfinite, read(text))) else "faults"
            except InputError as error:
                outcome = "faults" if "\n" in str(error) else "refusals"
            except Exception:
                outcome = "faults"
                traceback.print_exc(-3)
            outcome = "faults" if time.process_time() - started > SLOW else outcome
            if outcome == "faults":
                print(f"{time.process_time() - started:.1f} s for {len(text)} letters: {text[:300]!r}")
            counts[outcome] += 1
    faulthandler.cancel_dump_traceback_later()
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=SAMPLES)
    parser.add_argument("--seconds", type=float, default=180)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    found = fuzz(args.kind, args.seconds, args.seed)
    print(dict(found))
    sys.exit(bool(found["faults"]))
