"""Drafts, selections and sets, on a small case that knows no physics."""

from dataclasses import dataclass

import pytest

from surfsph.config.effects import counting, ignored
from surfsph.config.sets import ParameterSet, default_of, specs_of
from surfsph.config.spec import parameter
from surfsph.config.values import Selection, Values
from surfsph.config.worksheet import Worksheet
from surfsph.errors import InputError


@dataclass(frozen=True, kw_only=True)
class HullValues(Values):
    section = "Boat"

    scale: float = parameter(1.0, "Froude scale", above=0)
    length: float = parameter(4.0, "length", "m", above=0, froude=1)
    beam: float = parameter(1.0, "beam", "m", above=0, at_most=5, follows="a quarter of length")
    rigged: bool = parameter(False, "whether there is a sail")

    def __post_init__(self):
        if self.beam > self.length:
            raise InputError("the boat is wider than it is long")


@dataclass(frozen=True, kw_only=True)
class SailValues(Values):
    section = "Boat"
    left_out = "the boat has no sail"

    area: float = parameter(8.0, "area", "m^2", at_least=0)
    colour: str = parameter("white", "colour")

    def unused(self):
        return {} if self.area else {"colour": "area is 0"}


class Boat(ParameterSet):
    parts = (HullValues, SailValues)

    @classmethod
    def work_out(cls, values):
        values.default(beam=values.length / 4)

    def select(self):
        parts = Selection(self)
        parts.take(HullValues)
        if self.rigged:
            parts.take(SailValues)
        return parts

    def check(self):
        self.select()

    def idle(self, reads_all=False):
        return self.select().idle(self.parts)


def worksheet(**given):
    return Worksheet(specs_of(Boat), given, given)


@pytest.mark.parametrize(
    ("read", "name"),
    [
        (lambda values: values.area, "area"),
        (lambda values: values[SailValues], "area"),
        (lambda values: values.length, "length"),
        (lambda values: values.length, "scale"),  # The length grows with it.
    ],
)
def test_a_worksheet_refuses_a_default_for_a_value_that_was_already_read(read, name):
    worksheet().default(**{name: 2.0})
    values = worksheet()
    read(values)
    with pytest.raises(AssertionError, match=f"{name} was read before it got its default"):
        values.default(**{name: 2.0})


def test_a_value_that_follows_others_cannot_be_read_before_its_default():
    values = worksheet()
    with pytest.raises(AssertionError, match="beam was read before"):
        values[HullValues]
    values.default(beam=0.5)
    assert values[HullValues].beam == 0.5


def test_a_given_value_and_the_first_default_stand_until_they_are_adjusted():
    values = worksheet(length=6.0)
    assert values.length == 6 and not values.lacks("length") and values.lacks("length", "area")
    values.default(length=2.0, area=3.0)
    values.default(area=5.0)
    assert (values.length, values.area) == (6, 3)
    assert values.is_given("length") and not values.is_given("area")
    values.adjust(length=7)
    assert values.length == 7


def test_a_default_that_is_out_of_bounds_is_refused_with_its_rule():
    with pytest.raises(InputError, match=r"beam \(a quarter of length\) must be at most 5 m, not 6"):
        Boat(scale=6)
    values = worksheet()
    values.describe_rules({"beam": "that of the lock"})
    with pytest.raises(InputError, match=r"beam \(that of the lock\)"):
        values.default(beam=6)


def test_a_selection_hides_a_part_that_was_not_taken():
    parts = Boat(area=3).select()
    assert HullValues in parts and SailValues not in parts
    with pytest.raises(KeyError):
        parts[SailValues]
    assert not hasattr(parts, "area") and not hasattr(parts[HullValues], "area")
    parts.take(SailValues)
    assert parts[SailValues].area == 3


def test_a_part_checks_its_values_as_it_is_taken():
    with pytest.raises(InputError, match="wider than it is long"):
        Boat(beam=4.5)


def test_a_value_is_idle_if_its_part_is_left_out_or_makes_no_use_of_it():
    assert Boat().idle() == {"area": "the boat has no sail", "colour": "the boat has no sail"}
    assert Boat(rigged=True).idle() == {}
    assert Boat(rigged=True, area=0).idle() == {"colour": "area is 0"}
    assert counting(Boat(area=3)) == counting(Boat()) and "area" in counting(Boat(rigged=True))


def test_the_first_cause_that_a_case_gives_stands():
    parts = Boat().select()
    parts.mark_idle("it is calm", "area", "beam")
    parts.mark_idle("it is night", SailValues)
    assert parts.idle(Boat.parts) == {"area": "it is calm", "beam": "it is calm", "colour": "it is night"}


def test_an_idle_value_is_warned_of_only_if_it_was_chosen():
    assert ignored(Boat(area=3)) == ignored(Boat(area=8), typed=["area"]) == {"area": "the boat has no sail"}
    assert ignored(Boat(area=8)) == ignored(Boat(area=3, rigged=True)) == {}


def test_the_default_of_a_given_value_follows_the_others():
    assert default_of(Boat(scale=2, beam=0.3), "beam") == 2


def test_a_set_takes_keywords_only():
    with pytest.raises(TypeError):
        Boat(2.0)


def test_two_parts_of_a_set_cannot_share_a_name():
    @dataclass(frozen=True, kw_only=True)
    class DeckValues(Values):
        section = "Boat"

        area: float = parameter(3.0, "area", "m^2")

    with pytest.raises(AssertionError, match="DeckValues declares a name that another part has"):
        type("Yacht", (ParameterSet,), {"parts": (SailValues, DeckValues)})
