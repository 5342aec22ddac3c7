import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fllinear.errors import InputError
from fllinear.privacy.codes import Invitation, answer, decode_answer, invitation, read_invitation
from fllinear.privacy.collection import Collection, start_collection
from fllinear.privacy.symbols import PRIME

TOWN = Collection("example", 0.5, ("a", "b", "ค"))


def test_each_collection_is_new():
    first, second = start_collection([1, 2], 1), start_collection([1, 2], 1)
    assert first.ids == second.ids == ("1", "2")
    assert first.id != second.id


@pytest.mark.parametrize(
    ("ids", "epsilon", "cure"),
    [
        ("ab", 0.12346, "Round it down to 0.1234"),
        *(("ab", bad, "from 0.01 to 10") for bad in (0, -1, 0.0099, 10.0001, math.nan, math.inf, "1", None)),
        ("aba", 1, "repeated: a"),
        ("", 1, "0 locations"),
    ],
)
def test_a_bad_collection_is_refused(ids, epsilon, cure):
    with pytest.raises(InputError, match=cure):
        start_collection(ids, epsilon)


@given(st.integers(100, 100_000))
def test_epsilon_survives_exactly(steps):
    collection = Collection.from_json(replace(TOWN, epsilon=steps / 10_000).to_json())
    assert read_invitation(invitation(collection, 2)).epsilon == steps / 10_000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_reads_back(encoding):
    assert Collection.from_json(TOWN.to_json().encode(encoding)) == TOWN


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "newer"),
        ({"version": None}, "damaged"),
        ({"ids": ["b", "a", "ค"]}, "edited"),
        ({"ids": 3}, "damaged"),
        ({"epsilon": 1}, "edited"),
        ({"id": 7}, "damaged"),
        ({"format": "other"}, "not a collection"),
    ],
)
def test_a_changed_file_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Collection.from_json(json.dumps(json.loads(TOWN.to_json()) | change))


@pytest.mark.parametrize("text", ["", "[]", b"\xff\x00\x01", TOWN.to_json()[:-9]])
def test_another_file_is_refused(text):
    with pytest.raises(InputError, match="damaged"):
        Collection.from_json(text)


def test_codes_are_spelled_as_documented():
    """Slips in the field must stay readable, so the format is rebuilt here from docs/collecting.md."""
    alphabet = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
    fields = f"{0x50D858E0 >> 7:025b}{5000:017b}{2:023b}"  # SHA-256 of "example" starts with 50d858e0.
    invited = invitation(TOWN, 2)
    sent = answer(read_invitation(invited), -3)
    for code, marker, expected in [(invited, "HX1", fields), (sent, "QX1", f"{fields}{524_288 - 3:020b}")]:
        bits = "".join(f"{alphabet.index(symbol):05b}" for symbol in code.replace("-", ""))
        assert (code[:3], bits[15:-20], int(bits, 2) % 1_048_517) == (marker, expected, 0)


def test_no_two_wrong_symbols_cancel_out():
    changes = [step * 32**place % PRIME for place in range(24) for step in range(-31, 32) if step]
    assert len({0, *changes}) == len(changes) + 1


@given(st.integers(0, 2**25 - 1), st.integers(100, 100_000), st.integers(0, 2**23 - 1), st.data())
def test_every_answer_has_one_form_and_reads_back(tag, steps, index, data):
    invited, noisy = Invitation(tag, steps, index), data.draw(st.integers(-524_287, 524_287))
    code = answer(invited, np.int64(noisy))
    assert [len(group) for group in code.split("-")] == [4] * 6
    assert decode_answer(code) == (invited, noisy)
    assert read_invitation(invited.code) == invited


@pytest.mark.parametrize("noisy", [524_288, -524_288, 1.5, math.nan])
def test_a_count_that_does_not_fit_is_refused(noisy):
    with pytest.raises(InputError, match="whole noisy count"):
        answer(read_invitation(invitation(TOWN, 0)), noisy)


def test_an_invitation_may_be_a_link_or_loosely_typed():
    code = invitation(TOWN, np.int64(1))
    for text in (f"https://example.org/a?b=c#{code.replace('-', '%20')}\n", code.lower().replace("0", "o")):
        assert read_invitation(text) == Invitation(TOWN.tag, 5000, 1)


def test_a_bad_invitation_is_refused():
    code = invitation(TOWN, 1)
    for text in ("", code[:-1], code + "0", code.replace("0", "2", 1), "HX2" + code[3:]):
        with pytest.raises(InputError, match="mistyped"):
            read_invitation(text)
    with pytest.raises(InputError, match="This is an answer"):
        read_invitation(answer(read_invitation(code), 1))
    with pytest.raises(InputError, match=r"from 0\.01 to 10"):
        read_invitation(Invitation(TOWN.tag, 0, 0).code)
    with pytest.raises(InputError, match="no location 3"):
        invitation(TOWN, 3)
