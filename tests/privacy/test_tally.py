import json
from dataclasses import replace

import numpy as np
import pytest

from fllinear.privacy.codes import answer, invitation, read_invitation
from fllinear.privacy.collection import Collection
from fllinear.privacy.tally import tally

TOWN = Collection("example", 0.5, ("a", "b", "c", "d"))
ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


def sent(index, noisy, collection=TOWN):
    return answer(read_invitation(invitation(collection, index)), noisy)


def kinds(result):
    return [(problem.line, problem.kind) for problem in result.problems]


@pytest.mark.parametrize(
    "layout",
    [
        'Time,Code\r\n2025-03-01 10:00,"{0}"\r\n2025-03-01 10:05,{1},thanks\r\n',
        "[1.3. 10:00] our code is {0} I hope\n[1.3. 10:02] *{1}*.",
        "{0} {1}",
        "รหัสคือ{0}ครับ コードは{1}です",
        json.dumps(["Hello\n{0}", "{1}"]),
    ],
)
def test_codes_are_found_in_other_text(layout):
    result = tally(TOWN, layout.format(sent(2, -7), sent(0, 0)))
    assert result.values.tolist() == [0, 0, -7, 0]
    assert result.answered.tolist() == [True, False, True, False]
    assert not result.problems


@pytest.mark.parametrize(
    "change",
    [
        *({"-": gap} for gap in ("", " ", " – ", "—", "\u2011", "\u00a0", "-\u200b", "-\r\n", "−")),
        {"0": "O", "1": "l"},
        {"0": "о", "1": "I", "X": "х"},
        {"0": "๐", "X": "×"},
        {letter: letter.lower() for letter in ALPHABET},
        {letter: chr(ord(letter) + 0xFEE0) for letter in ALPHABET + "-"},
    ],
)
def test_what_messengers_change_does_not_matter(change):
    result = tally(TOWN, f"Here: {sent(1, 12).translate(str.maketrans(change))} thanks")
    assert (result.values.tolist(), result.problems) == ([0, 12, 0, 0], ())


def slips_of_the_hand(code):
    for at in range(len(code)):
        yield code[:at] + code[at + 1 :]
        yield code[:at] + code[at + 1 : at + 2] + code[at] + code[at + 2 :]
        yield from (code[:at] + symbol + code[at + 1 :] for symbol in ALPHABET + "?ä")
    yield from (code[:at] + symbol + code[at:] for at in range(len(code) + 1) for symbol in ALPHABET)


@pytest.mark.parametrize("gap", ["-", " ", ""])
@pytest.mark.parametrize("layout", ["{}", "the code is {} many thanks", "17,{},yes"])
def test_every_single_typo_is_listed_once_and_never_counted(gap, layout):
    code = sent(1, 5).replace("-", gap)
    typos = [typo for typo in slips_of_the_hand(code) if typo.replace(gap, "") != code.replace(gap, "")]
    # A lone character after a space is the next word, and the code before it is whole.
    typos = [typo for typo in typos if code not in typo.split(" ", 1)]
    result = tally(TOWN, "\n".join(map(layout.format, typos)))
    assert not result.answered.any()
    assert kinds(result) == [(line + 1, "mistyped") for line in range(len(typos))]


def test_a_damaged_code_does_not_hide_its_neighbours():
    short, wrong = sent(0, 1)[:14], "W" + sent(1, 2)[1:]
    result = tally(TOWN, f"{short} {wrong} {short}\n{sent(2, 3)} {short}")
    assert result.values.tolist() == [0, 0, 3, 0]
    assert [(found.line, found.code) for found in result.problems] == [
        (1, short),
        (1, wrong),
        (1, short),
        (2, short),
    ]


def test_foreign_codes_are_listed_by_cause():
    other = replace(TOWN, id="last year")
    lines = [
        sent(0, 1, other),
        sent(0, 1, replace(TOWN, epsilon=0.5001)),
        sent(4, 1, replace(TOWN, ids=tuple("abcde"))),
        "W" + sent(0, 1, other)[1:],
    ]
    result = tally(TOWN, "\n".join(lines))
    assert kinds(result) == list(
        enumerate(["other collection", "other epsilon", "unknown location", "mistyped"], start=1)
    )
    assert [problem.code for problem in result.problems] == lines
    assert not result.answered.any()


def test_a_repeat_counts_once_and_a_conflict_not_at_all():
    result = tally(TOWN, "\n".join([sent(0, 4), sent(1, 2), sent(0, 4).lower(), sent(1, 3), sent(1, 2)]))
    assert result.values.tolist() == [4, 0, 0, 0]
    assert result.answered.tolist() == [True, False, False, False]
    assert kinds(result) == [(2, "conflict"), (3, "repeat"), (4, "conflict"), (5, "conflict")]
    assert "Location b sent different codes (lines 2, 4, 5)" in result.problems[0].message


def test_an_invitation_is_listed_only_if_no_answer_came():
    result = tally(TOWN, f"https://example.org/#{invitation(TOWN, 0)}\n{sent(0, 3)}\n{invitation(TOWN, 1)}")
    assert kinds(result) == [(3, "mistyped")]
    assert "invitation of location b" in result.problems[0].message


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Call 0123-4567-8901 on Friday, one-two-three-four-five-six",
        "123e4567-e89b-12d3-a456-426614174000",
    ],
)
def test_ordinary_text_is_no_problem(text):
    result = tally(TOWN, text)
    assert not result.problems
    assert not result.answered.any()


def test_a_large_town():
    town = Collection("large", 0.1, tuple(map(str, range(5_000))))
    rng = np.random.default_rng(0)
    noisy = rng.integers(-80, 80, 5_000)
    result = tally(town, "\n".join(f"10:00,{sent(i, noisy[i], town)},ok" for i in rng.permutation(5_000)))
    assert np.array_equal(result.values, noisy)
    assert result.answered.all()
    assert not result.problems
