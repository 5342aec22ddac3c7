import html
import re

import pytest
from towns import rows_in

from fllinear.errors import InputError
from fllinear.io.phrases import catalogue_file, catalogue_text, corrections, language_names, phrases
from fllinear.kit.build import kit_files
from fllinear.kit.page import household_texts
from fllinear.privacy.collection import Collection, Letter

ADDED = "key;fi;th\r\ncommon.language_name;Suomi;\r\nhousehold.make;Tee koodi;ทำรหัส\r\n"


def test_every_phrase_is_in_four_languages_with_the_same_gaps():
    assert language_names() == {"en": "English", "th": "ไทย", "ja": "日本語", "es": "Español"}
    for row in rows_in(catalogue_file()):
        texts = [row[code] for code in language_names()]
        assert all(texts), row["key"]
        assert len({frozenset(re.findall(r"\{\w+\}", text)) for text in texts}) == 1, row["key"]
    assert not any(corrections(catalogue_text(catalogue_file())).values())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_planner_corrects_one_language_and_adds_another(encoding):
    catalogue = catalogue_text(ADDED.encode(encoding))
    texts = phrases("household", ["fi", "th", "en"], catalogue)
    assert [each["make"] for each in texts.values()] == ["Tee koodi", "ทำรหัส", "Make my code"]
    assert texts["fi"]["copied"] == "Copied"
    assert [bool(each["translation_note"]) for each in texts.values()] == [False, True, False]
    assert phrases("household", [], catalogue_text(catalogue_file(catalogue)))["fi"] == texts["fi"]


def test_a_checked_translation_can_drop_the_note_and_a_formula_stays_text():
    catalogue = "key,es\ncommon.translation_note,none\nhousehold.make,=1+1"
    assert b"'=1+1" in catalogue_file(catalogue)
    texts = phrases("household", ["es"], catalogue_text(catalogue_file(catalogue)))["es"]
    assert (texts["translation_note"], texts["make"]) == ("", "=1+1")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "must start with a column 'key'"),
        ("key,th\nhousehold.make,ทำ".encode("cp874"), "not text in UTF-8"),
        (b"key,Finnish\nhousehold.make,a", "column 'Finnish'"),
        (b"key,fi,fi\nhousehold.make,a,b", "column 'fi'"),
        (b"key,fi\nhousehold.mak,a", "unknown keys: household.mak"),
        (b"key,fi\nhousehold.make,a, b", "under no language"),
        (b"key,fi\nhousehold.deadline,{takaraja}", "which has {deadline}"),
        (b"key,fi\ncommon.direction,up", "Write ltr"),
        (b"key,fi\nformat_version,2", "newer version 2"),
    ],
)
def test_a_faulty_catalogue_is_refused(data, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        catalogue_text(data)


def test_an_unknown_language_names_those_there_are():
    with pytest.raises(InputError, match=r"language de\. Choose from en, th, ja, es"):
        phrases("household", ["de"])


@pytest.mark.parametrize("question", ["", "Who needs a bed? <b>"])
@pytest.mark.parametrize("language", ["en", "th", "ja", "es"])
def test_the_slip_and_the_page_ask_the_same_question(language, question):
    kit = kit_files(Collection("c", 1, ("a",), letter=Letter(question=question)), languages=[language])
    (asked,) = re.findall(r'for="people"[^>]*>([^<]+)', kit["household.html"].decode())
    assert asked in kit["slips.html"].decode()
    assert html.unescape(asked) == (question or phrases("household")[language]["question"])


def test_our_translations_never_ask_another_question_than_the_planners():
    texts = household_texts(
        Collection("c", 1, ("a",), letter=Letter(question="Beds?")), [], "key,es\nhousehold.question,¿Camas?"
    )
    assert [each["question"] for each in texts.values()] == ["Beds?", "Beds?", "Beds?", "¿Camas?"]


def test_only_a_collection_by_household_asks_about_the_household():
    asked = [household_texts(Collection("c", 1, ("a",), (n,)), [], "")["en"]["question"] for n in (1, 2)]
    assert ["household" in question for question in asked] == [False, True]
