import base64
import csv
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import segno
from matplotlib.image import imread

from fllinear.errors import InputError
from fllinear.kit import slips
from fllinear.kit.build import kit_files
from fllinear.kit.returned import text_of
from fllinear.privacy.codes import answer, invitation, read_invitation
from fllinear.privacy.collection import Collection, Letter
from fllinear.privacy.tally import tally

TOWN = Collection("example", 0.5, ("a", "=1+1", "<i>c</i>"))
NAMES = ["<script>document.title=1</script>", "{{7*7}}, ${x}", " @SUM(A1)"]
URL = "https://example.org/household.html?a=1&b=2"
CODE = answer(read_invitation(invitation(TOWN, 1)), -4)


def test_links_keep_formulas_as_text():
    kit = kit_files(TOWN, names=NAMES, page_url=URL)
    assert set(kit) == {"household.html", "links.csv", "slips.html", "collection.json"}
    assert Collection.from_json(kit["collection.json"]) == TOWN
    rows = list(csv.DictReader(io.StringIO(kit["links.csv"].decode("utf-8-sig"))))
    assert [row["id"] for row in rows] == ["a", "'=1+1", "<i>c</i>"]
    assert [row["name"] for row in rows] == [*NAMES[:2], "' @SUM(A1)"]
    assert [row["link"] for row in rows] == [f"{URL}#{row['code']}" for row in rows]
    assert [read_invitation(row["link"]).index for row in rows] == [0, 1, 2]


@pytest.mark.parametrize(("page_url", "start"), [(URL, URL + "#"), ("", "")])
def test_each_qr_code_holds_its_own_link_or_code(page_url, start):
    pictures = re.findall(rb'base64,([^"]+)"', kit_files(TOWN, page_url=page_url)["slips.html"])
    assert len(pictures) == 3
    for index, picture in enumerate(pictures):
        dark = imread(io.BytesIO(base64.b64decode(picture)))[16:-16:4, 16:-16:4] == 0
        assert np.array_equal(dark, segno.make_qr(start + invitation(TOWN, index), error="m", mask=2).matrix)


def test_a_large_towns_slips_are_split(monkeypatch):
    monkeypatch.setattr(slips, "SLIPS_PER_FILE", 96)
    town, shares = Collection("large", 1, tuple(map(str, range(250)))), []
    kit = kit_files(town, progress=shares.append)
    text = b"".join(kit[name] for name in ("slips.html", "slips-2.html", "slips-3.html")).decode()
    assert re.findall('"code">([^<]+)', text) == [invitation(town, index) for index in range(250)]
    assert shares == [0.4, 0.8, 1]
    assert not any(name.startswith("slips") for name in kit_files(town, slips=False))


@pytest.mark.browser
@pytest.mark.parametrize(("language", "wordy"), [("en", 0), ("th", 0), ("es", 1), ("ja", 1), ("ja", 9)])
def test_slips_show_texts_as_text_and_each_sheet_fits_on_its_paper(new_page, language, wordy):
    words = ("避難所 " if language == "ja" else "Municipio ") * 2 * wordy
    letter = Letter(sender=words[:100], question=words * 2, deadline=words[:60], return_to=words[:160])
    town, page = Collection("example", 1, (*TOWN.ids, *map(str, range(13))), letter=letter), new_page()
    kit = kit_files(
        town,
        names=NAMES + ["long " * 90 if wordy else "Mill"] * 13,
        addresses=[f"<b>{words}" if wordy else ""] * 16,
        page_url=URL + "x" * 150 if wordy else URL,
        languages=[language],
    )
    page.set_content(kit["slips.html"].decode())
    assert all(text.strip() in page.text_content("body") for text in (*NAMES, *TOWN.ids, words))
    assert page.locator("script, i, .address b").count() == 0
    sheets = page.locator(".sheet").count()
    assert sheets > 2 if wordy else sheets <= 3
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == sheets


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"names": ["one"]}, "1 names for 3"),
        *(({"page_url": url}, "https://") for url in ("example.org", "javascript:1", URL + "#a", "https://")),
        ({"page_url": URL + "x" * 200}, "too long"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        kit_files(TOWN, **options)


@pytest.mark.parametrize(
    ("encoding", "word", "dash"),
    [
        *(
            (name, "รหัส", "–")
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("cp1252", "Väestö", "–"),
        ("mac_roman", "Väestö", "–"),
        ("cp1251", "Ответ", "–"),
        ("cp874", "รหัส", "-"),
        ("cp932", "避難所", "－"),
        ("gb18030", "避难所", "—"),
    ],
)
def test_codes_survive_any_usual_encoding(encoding, word, dash):
    data = f"{word}\r\n{word};{CODE.replace('-', dash)}\r\n".encode(encoding)
    assert tally(TOWN, text_of("codes.csv", data)).values.tolist() == [0, -4, 0]


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def test_a_workbook_is_read_a_line_a_row_over_all_sheets():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["C4"] = "two\nlines", CODE[:-1]
    book.create_sheet().append([3.5, CODE])
    book.save(out)
    result = tally(TOWN, text_of("codes.xlsx", out.getvalue()))
    assert result.values.tolist() == [0, -4, 0]
    assert [problem.line for problem in result.problems] == [4]


def test_a_zipped_chat_is_read():
    assert text_of("chat.zip", zipped({"chat.txt": CODE, "photo.jpg": b"\xff\xd8\0"})) == CODE


@pytest.mark.parametrize(
    "data",
    [
        b"\x89PNG\r\n\x1a\n\0\0",
        b"%PDF-1.7",
        b"PK\x03\x04 cut short",
        zipped({"word/document.xml": CODE}),
        zipped({"xl/workbook.xml": "<"}),
    ],
    ids=["picture", "pdf", "cut", "docx", "workbook"],
)
def test_a_file_that_cannot_be_read_is_refused(data):
    with pytest.raises(InputError, match=r"codes\.bin.*Save it as CSV"):
        text_of("codes.bin", data)
