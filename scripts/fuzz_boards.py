"""Damage board files at random, and report each that gives neither a board nor an InputError, or is slow.

Usage: python scripts/fuzz_boards.py [--seconds 180] [--seed 0] FILE...
"""

import argparse
import io
import itertools
import math
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

from surfsph.boards.reading import read_board
from surfsph.errors import InputError

SLOW = 5.0  # core-seconds
GOOD_OUTCOMES = ("read", "refused")
NUMBER = re.compile(rb"-?\d+\.?\d*")
AWKWARD_NUMBERS = b"0 -1 1 2 7 255 1e-300 1e-7 1e5 -1e5 1e29 1e308 NaN inf 4294967296 1,5 null [] -".split()


def damaged(data: bytes, chance: random.Random) -> bytes:
    """The data with one fault, mostly in a number: such a file gets past the parser to try the geometry."""
    start = chance.randrange(len(data) + 1)
    end = start + chance.choice([1, 4, 30, 300])
    way = chance.randrange(10)
    number = NUMBER.search(data, start)
    if way < 6 and number:
        return with_other_number(data, number, chance, everywhere=way == 0)
    if way == 6:
        return with_moved_line(data, chance)
    noise = chance.randbytes(chance.choice([1, 4]))
    truncated = data[:start]
    with_gap = data[:start] + data[end:]
    overwritten = data[:start] + noise + data[start + len(noise) :]
    return chance.choice([truncated, with_gap, overwritten])


def with_other_number(data: bytes, number: re.Match[bytes], chance: random.Random, everywhere: bool) -> bytes:
    value = float(number[0])
    awkward = chance.choice(AWKWARD_NUMBERS)
    scaled = b"%g" % (value * chance.uniform(-2, 3))
    one_more = b"%g" % (value + 1)
    replacement = chance.choice([awkward, scaled, one_more])
    if not everywhere:
        return data[: number.start()] + replacement + data[number.end() :]
    if len(number[0]) > 2:  # A shorter one is part of too many others.
        return data.replace(number[0], replacement)
    return data


def with_moved_line(data: bytes, chance: random.Random) -> bytes:
    """The data with one line taken out, and put in elsewhere any number of times."""
    lines = data.splitlines(keepends=True)
    if not lines:
        lines = [b""]
    line = lines.pop(chance.randrange(len(lines)))
    place = chance.randrange(len(lines) + 1)
    lines.insert(place, line * chance.choice([0, 1, 2, 50]))
    return b"".join(lines)


def mutant(data: bytes, chance: random.Random) -> bytes:
    """A file with one or more faults.

    A 3MF's checksums and a GLB's lengths are mostly kept right, or they would stop nearly all damage.
    """
    if data.startswith(b"PK") and chance.random() < 0.8:
        return with_damaged_models(data, chance)
    if data.startswith(b"glTF") and chance.random() < 0.7:
        return with_damaged_json(data, chance)
    for _ in range(chance.choice([1, 1, 2, 5, 20])):
        data = damaged(data, chance)
    return data


def with_damaged_models(threemf: bytes, chance: random.Random) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(threemf)) as original, zipfile.ZipFile(packed, "w") as copy:
        for name in original.namelist():
            content = original.read(name)
            if name.endswith(".model"):
                content = mutant(content, chance)
            copy.writestr(name, content)
    return packed.getvalue()


def with_damaged_json(glb: bytes, chance: random.Random) -> bytes:
    # Five fields of four bytes come first: glTF, the version, the file's size, the JSON's size, and JSON.
    json_end = 20 + int.from_bytes(glb[12:16], "little")
    text = damaged(glb[20:json_end], chance)
    header = glb[:8] + bytes(4) + len(text).to_bytes(4, "little") + b"JSON"
    return header + text + glb[json_end:]


def outcome(path: Path) -> str:
    """One of `GOOD_OUTCOMES` for reading this file, or else what went wrong."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            solid = read_board(str(path))
            if all(0 < value < math.inf for value in (*solid.size, solid.volume)):
                return "read"
            return f"a board of {solid.size} that holds {solid.volume}"
    except InputError as error:
        message = str(error)
        if path.name in message and "\n" not in message:
            return "refused"
        return f"the message {message}"
    except Exception:
        return traceback.format_exc(-3)


def trial(sample: Path, folder: Path, seed: int) -> str:
    """The outcome for one mutant of the sample. A mutant that shows a fault stays in the folder."""
    path = folder / f"{seed}{sample.suffix}"
    path.write_bytes(mutant(sample.read_bytes(), random.Random(seed)))
    start = time.process_time()
    result = outcome(path)
    if time.process_time() - start > SLOW:
        result = "slow"
    if result in GOOD_OUTCOMES:
        path.unlink()
        return result
    return f"{path}: {result}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=180)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    folder = Path(tempfile.mkdtemp())
    deadline = time.monotonic() + args.seconds
    counts: Counter[str] = Counter()
    for seed, sample in enumerate(itertools.cycle(args.files), args.seed):
        if time.monotonic() > deadline:
            break
        result = trial(sample, folder, seed)
        if result in GOOD_OUTCOMES:
            counts[result] += 1
        else:
            print(result, flush=True)
            counts["faults"] += 1
    print(f"{counts['read']:,} read, {counts['refused']:,} refused, {counts['faults']:,} faults")
    return 1 if counts["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
