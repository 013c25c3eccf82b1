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

from surfsph.boards import read_board
from surfsph.errors import InputError

SLOW = 5.0  # core-seconds
NUMBER = re.compile(rb"-?\d+\.?\d*")
NUMBERS = b"0 -1 1 2 7 255 1e-300 1e-7 1e5 -1e5 1e29 1e308 NaN inf 4294967296 1,5 null [] -".split()


def damaged(data: bytes, chance: random.Random) -> bytes:
    """Mostly in its numbers, as such a file gets past the parser and tries the geometry."""
    start = chance.randrange(len(data) + 1)
    end = start + chance.choice([1, 4, 30, 300])
    way = chance.randrange(10)
    if way < 6 and (found := NUMBER.search(data, start)):
        number = float(found[0])
        new = chance.choice(
            [chance.choice(NUMBERS), b"%g" % (number * chance.uniform(-2, 3)), b"%g" % (number + 1)]
        )
        if way == 0:
            return data.replace(found[0], new) if len(found[0]) > 2 else data
        return data[: found.start()] + new + data[found.end() :]
    if way == 6:
        lines = data.splitlines(keepends=True) or [b""]
        line = lines.pop(chance.randrange(len(lines)))
        lines.insert(chance.randrange(len(lines) + 1), line * chance.choice([0, 1, 2, 50]))
        return b"".join(lines)
    noise = chance.randbytes(chance.choice([1, 4]))
    return chance.choice(
        [data[:start], data[:start] + data[end:], data[:start] + noise + data[start + len(noise) :]]
    )


def mutant(data: bytes, chance: random.Random) -> bytes:
    """A 3MF's checksums and a GLB's lengths are kept right, or they would stop nearly all damage."""
    if data.startswith(b"PK") and chance.random() < 0.8:
        packed = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
            for name in old.namelist():
                new.writestr(
                    name, mutant(old.read(name), chance) if name.endswith(".model") else old.read(name)
                )
        return packed.getvalue()
    if data.startswith(b"glTF") and chance.random() < 0.7:
        end = 20 + int.from_bytes(data[12:16], "little")
        text = damaged(data[20:end], chance)
        return data[:8] + bytes(4) + len(text).to_bytes(4, "little") + b"JSON" + text + data[end:]
    for _ in range(chance.choice([1, 1, 2, 5, 20])):
        data = damaged(data, chance)
    return data


def outcome(path: Path) -> str:
    """Whether it was read or refused, or else what went wrong."""
    start = time.process_time()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            solid = read_board(str(path))
            sound = all(0 < value < math.inf for value in (*solid.size, solid.volume))
            result = "read" if sound else f"a board of {solid.size} that holds {solid.volume}"
    except InputError as error:
        result = "refused" if path.name in str(error) and "\n" not in str(error) else f"the message {error}"
    except Exception:
        result = traceback.format_exc(-3)
    return "slow" if time.process_time() - start > SLOW else result


def trial(sample: Path, folder: Path, seed: int) -> str:
    """The outcome for one mutant, which stays in the folder if that is a fault."""
    path = folder / f"{seed}{sample.suffix}"
    path.write_bytes(mutant(sample.read_bytes(), random.Random(seed)))
    result = outcome(path)
    if result in ("read", "refused"):
        path.unlink()
        return result
    return f"{path}: {result}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=180)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    folder, end, counts = Path(tempfile.mkdtemp()), time.monotonic() + args.seconds, Counter[str]()
    for seed, sample in enumerate(itertools.cycle(args.files), args.seed):
        if time.monotonic() > end:
            break
        result = trial(sample, folder, seed)
        if result not in ("read", "refused"):
            print(result, flush=True)
            result = "faults"
        counts[result] += 1
    print(", ".join(f"{counts[key]:,} {key}" for key in ("read", "refused", "faults")))
    return int(counts["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
