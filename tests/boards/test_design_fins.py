"""The values in a design that are not what they seem: its fins' depth, number and cant, and its sizes."""

import re

import pytest
from board_samples import THRUSTER_BRD, Shaped, fin_box

DESIGN = Shaped()
FOILS = ["--scheme", "delta-plus", "--fins"]
CENTRE = fin_box("Box_0", 15.7, 0, FinLength=10.16)
FRONT_PAIR = fin_box("Box_1", 34.4, 15, FinLength=10.16)
REAR_PAIR = fin_box("Box_2", 19.3, 9.8, FinLength=10.16)


def fins(found):
    """The distance from the tail, the x and the depth of each fin."""
    rows = re.findall(r"([\d.]+) m from the tail at x = (\S+) m, ([\d.]+) m deep", found["notes"])
    return sorted(tuple(map(float, row)) for row in rows)


def with_boxes(board, boxes, name="file"):
    return board(DESIGN.s3dx(boxes), name="a.s3dx", flags=[*FOILS, name])


def test_a_box_states_no_depth(board):
    assert fins(with_boxes(board, CENTRE)) == [(0.157, 0, 0.2)]
    assert fins(with_boxes(board, FRONT_PAIR)) == [(0.344, -0.15, 0.116), (0.344, 0.15, 0.116)]


def test_five_boxes_hold_a_thruster_or_a_quad(board):
    thruster = with_boxes(board, REAR_PAIR + CENTRE + FRONT_PAIR)
    assert [along for along, _, _ in fins(thruster)] == [0.157, 0.344, 0.344]
    assert "--fins quad" in thruster["notes"]
    quad = with_boxes(board, REAR_PAIR + CENTRE + FRONT_PAIR, "quad")
    assert [fin[:2] for fin in fins(quad)] == [(0.193, -0.098), (0.193, 0.098), (0.344, -0.15), (0.344, 0.15)]
    assert "not simulated" not in quad["notes"]


def test_any_other_board_gets_the_usual_quad(board):
    assert [along for along, _, _ in fins(with_boxes(board, CENTRE, "quad"))] == [0.18, 0.18, 0.33, 0.33]


def test_a_depth_in_inches_needs_its_unit(board):
    flags = [*FOILS, "single", "--fin-depth"]
    assert '"4.5 in"' in board(DESIGN.brd(), name="a.brd", flags=[*flags, "4.5"])["error"]
    assert fins(board(DESIGN.brd(), name="a.brd", flags=[*flags, "4.5 in"])) == [(0.2, 0, 0.114)]


def test_a_foils_tracks_and_a_box_drawn_twice_are_no_further_fins(board):
    others = fin_box("Box_3", 50, 4.5, Name="Foil tracks") + fin_box("Fin_System_0", 34.4, 15)
    assert len(fins(with_boxes(board, FRONT_PAIR + others))) == 2


@pytest.mark.parametrize(
    "more, cause",
    [(fin_box("Box_3", 5, 22), "2 of the design's fins are off"), (fin_box("Box_3", 45, 17), "its 6 boxes")],
    ids=["beside the tail", "three pairs"],
)
def test_fins_that_cannot_be_meant_are_refused(board, more, cause):
    boxes = FRONT_PAIR + REAR_PAIR + more
    assert cause in with_boxes(board, boxes)["error"]
    assert len(fins(with_boxes(board, boxes, "twin"))) == 2


@pytest.mark.parametrize(
    "stored, degrees", [(15.24, 6), (12.7, 5), (0.65, 6.5), (6, 6), (18, 18), (7.777, 8.5)]
)
def test_a_splay_was_stored_as_a_length(board, stored, degrees):
    notes = board(DESIGN.brd((*THRUSTER_BRD[:8], stored)), name="a.brd")["notes"]
    assert f"cant {degrees:.1f} degrees" in notes and ("splay" in notes) == (degrees == 8.5)


def test_a_design_that_is_not_the_board_it_states_is_refused(board):
    hollowed = re.sub("<Volume>[^<]*", "<Volume>250", DESIGN.s3dx())
    assert "states 25.00 litres" in board(hollowed, name="a.s3dx")["error"]
    assert "a length of 210 cm" in board(DESIGN.brd().replace("186.0", "210", 1), name="a.brd")["error"]
