"""Splits the lines of a text table into cells, and finds which delimiter the table uses."""

import csv
from collections.abc import Callable, Sequence
from typing import NamedTuple

DELIMITERS = (";", "\t", "|", ",")  # In order of preference. A comma is last, since it may be a decimal one.
SPACES = " "  # As a delimiter, this stands for any run of white space.


class DelimiterChoice(NamedTuple):
    """The delimiter that suits a header best, and the score that it earned."""

    delimiter: str
    score: float


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line into its cells, which may keep white space at their ends.

    A cell in double quotes may hold the delimiter, unless the delimiter is SPACES.
    """
    if delimiter == SPACES:
        line = " ".join(line.split())
        line = line.replace(" (", "(").replace(" [", "[")  # A heading such as "t (s)" is one cell.
        return line.split()
    if '"' not in line:
        return line.split(delimiter)  # Much quicker than the csv module.
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # A cell is of enormous length. The caller will find that the line holds no numbers.
        return [line]


def delimiter_of_header(
    header: str, score: Callable[[list[str]], float], delimiters: Sequence[str] = DELIMITERS
) -> DelimiterChoice:
    """Find the delimiter that splits a header into the cells with the highest score.

    Args:
        header: a line that may name the table's columns.
        score: rates the cells that `split_line` gives, for example by how many known names they hold.
        delimiters: the delimiters to try. Of two with the same score, the earlier is chosen.
    """
    choices = [DelimiterChoice(delimiter, score(split_line(header, delimiter))) for delimiter in delimiters]
    return max(choices, key=lambda choice: choice.score)


def delimiter_of_row(row: str) -> str:
    """Find the delimiter in a row of numbers, for a table that has no header."""
    row = row.strip()
    for delimiter in DELIMITERS:
        if delimiter != "," and delimiter in row:
            return delimiter
    if "," not in row and SPACES in row:
        return SPACES
    words = row.split()
    if len(words) == 2 and all(word == word.strip(",") for word in words):
        return SPACES  # The commas of "0,5 -0,2" are decimal.
    return ","
