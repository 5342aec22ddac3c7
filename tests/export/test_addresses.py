from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from paper import harvey_street
from street_town import texts

from fllinear.town.addresses import addresses_of, split_address, stretches
from fllinear.town.geography import Geography, Places


@pytest.mark.parametrize(
    ("address", "street", "number"),
    [
        ("22A  Harvey St", "Harvey St", "22A"),
        ("12 5th Avenue, New York 10011", "5th Avenue", "12"),
        ("139/2 ถนนสุเทพ", "ถนนสุเทพ", "139/2"),
        ("Calle Mayor, 5, Madrid", "Calle Mayor", "5"),
        ("Karhulantie 12 B 7", "Karhulantie", "12 B 7"),
        ("本町1-2-3", "本町", "1-2-3"),
        ("The Old Mill, Weston", "The Old Mill", ""),
        ("", "", ""),
    ],
)
def test_an_address_is_a_street_and_a_house_number(address, street, number):
    assert split_address(address) == (street, number)


def test_a_location_with_no_address_is_on_the_nearest_named_street():
    assert addresses_of(harvey_street().geography).street.tolist() == ["Mill Lane", *["Harvey Street"] * 5]


def test_a_block_is_on_every_street_along_it_but_not_on_one_that_only_ends_there():
    town = harvey_street().geography
    blocks = shapely.box([25.0, 24.998], 60.0, [25.002, 25.0], 60.002)
    places = Places(texts(*"ab"), shapely.get_coordinates(shapely.centroid(blocks)), outline=blocks)
    found = stretches(replace(town, locations=places), np.array([0, 1]))
    assert [(each.street, each.goes, each.part) for each in found] == [
        ("Harvey Street", 0, ""),
        ("Mill Lane", 0, "east"),
        ("Mill Lane", 1, "west"),
    ]


def listed(houses):
    places = Places(
        texts(*houses), np.zeros((len(houses), 2)), address=texts(*(f"{each} High St" for each in houses))
    )
    return stretches(Geography("", True, places), np.array(list(houses.values())))


def test_the_sides_of_a_street_stand_apart_where_that_is_shorter():
    found = listed({str(number): number % 2 for number in range(1, 9)})
    assert [each.houses for each in found] == [(("2–8", "even"),), (("1–7", "odd"),)]


@given(
    st.dictionaries(
        st.sampled_from([*map(str, range(1, 14)), "4A", "4B", "7A"]), st.integers(0, 2), min_size=1
    )
)
def test_each_house_finds_its_own_shelter_in_the_list_and_no_other(houses):
    def holds(run, house):
        low, _, high = run.numbers.partition("–")
        number = int(house.rstrip("AB"))
        on_side = run.side in ("", ("even", "odd")[number % 2])
        return on_side and int(low) <= number <= int(high) if high else low == house

    found = listed(houses)
    for house, goes in houses.items():
        says = {
            each.goes for each in found if not each.houses or any(holds(run, house) for run in each.houses)
        }
        assert says == {goes}
