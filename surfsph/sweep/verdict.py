"""Which of several boards suits best, in a sentence that claims no more than the errors allow."""

from collections.abc import Callable, Sequence
from itertools import permutations

from ..cases.prospects import Estimate

NO_DIFFERENCE = "no difference can be told"

# Whether the first board beats the second, by their names, in the condition with this number.
Beats = Callable[[str, str, int], bool]


def exceeds(first: Estimate | None, second: Estimate | None) -> bool:
    """Whether the first figure is the greater, and by so much that their error bars do not overlap."""
    if first is None or second is None:
        return False
    return first.value - second.value > first.error + second.error


def ranking(names: Sequence[str], conditions: Sequence[str], beats: Beats, merit: str) -> str:
    """The end of a sentence. `conditions` are such as "1.2 m", and `merit` is such as "less drag"."""
    leaders = []
    for condition in range(len(conditions)):
        beaten = {second for first, second in permutations(names, 2) if beats(first, second, condition)}
        leaders.append([name for name in names if name not in beaten])
    unbeaten = [name for name in names if all(name in each for each in leaders)]

    if len(unbeaten) == len(names):
        return f"{NO_DIFFERENCE} between {listed(names)}"
    if not unbeaten:
        by_condition = [
            f"{listed(each, 'or')} at {condition}"
            for condition, each in zip(conditions, leaders, strict=True)
            if len(each) < len(names)
        ]
        return f"no one board suits best: it is {', and '.join(by_condition)}"
    if len(unbeaten) > 1:
        return f"{listed(unbeaten)} suit best, as they have {merit}, and {NO_DIFFERENCE} between them"

    (best,) = unbeaten
    others = [name for name in names if name != best]
    words = f"{best} suits better than {others[0]}" if len(others) == 1 else f"{best} suits best"
    words += f", as it has {merit}"
    ties = [condition for condition, each in zip(conditions, leaders, strict=True) if len(each) == len(names)]
    if ties:
        words += f", though at {listed(ties)} {NO_DIFFERENCE}"
    return words


def listed(words: Sequence[str], last_joint: str = "and") -> str:
    *others, last = words
    return f"{', '.join(others)} {last_joint} {last}" if others else last
