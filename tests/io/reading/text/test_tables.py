"""A table as people save it reads like a clean one."""

import gzip

import pytest
from reading_kit import HEADER, ROWS, XY, assert_town, load, question, table, zipped

from fllinear.errors import InputError
from fllinear.io.reading import texts

CLEAN = table()
BODY = table(ROWS)
GERMAN = [
    [*row[:2], *(str(n).replace(".", ",") for n in row[2:4]), f"{row[4]:,}".replace(",", ".")] for row in ROWS
]

LAYOUTS = {
    "clean": CLEAN,
    "semicolons": table(separator=";"),
    "tabs": table(separator="\t"),
    "bars": table(separator="|"),
    "padded": table(separator=" , "),
    "windows": table(end="\r\n"),
    "old mac": table(end="\r"),
    "no last line end": CLEAN.rstrip(),
    "quoted with spaces": table([[f'"{cell}"' for cell in row] for row in [HEADER, *ROWS]], ", "),
    "separator line": "sep=;\n" + table(separator=";"),
    "decimal commas": table([HEADER, *GERMAN], ";"),
    "quoted decimal commas": table([HEADER, *([f'"{cell}"' for cell in row] for row in GERMAN)]),
    "thousands": table([HEADER, *([*row[:4], f'"{row[4]:,}"'] for row in ROWS)]),
    "title": "Shelter survey 2024\n\n" + CLEAN,
    "title that names coordinates": "Lat, Lon of every house\n" + CLEAN,
    "padded title": "Survey,,,,\nExported,2024-05-01,,,\nRows,4,,,\n,,,,\n" + CLEAN,
    "comments": "# from the city's register\n# 4 rows\n" + CLEAN,
    "group names": ",,Position,,Count\n" + CLEAN,
    "merged header": "id,name,Position,,people\n,,lon,lat,\n" + BODY,
    "units": table([HEADER, ["", "", "deg", "deg", "persons"], *ROWS]),
    "dashes": table([HEADER, ["", "", "-", "-", "$"], *ROWS]),
    "second language": table([HEADER, ["番号", "名称", "経度", "緯度", "人数"], *ROWS]),
    "empty rows": table([HEADER, *ROWS[:2], [], [""] * 5, ["  "], *ROWS[2:], [""] * 5]),
    "empty columns": table([["", *row, ""] for row in [HEADER, *ROWS]]),
    "total": CLEAN + "Total,,,,13679\n",
    "total of everything": CLEAN + f",合計,{XY[:, 0].sum()},{XY[:, 1].sum()},13679\n",
    "total with means": CLEAN + f",Total:,{XY[:, 0].mean()},{XY[:, 1].mean()},13679\n",
    "two files joined": table([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "line breaks in headers": 'ID,"Site\nname","Longitude\n(deg)","Latitude\n(deg)","Number of\nPEOPLE"\n'
    + BODY,
    "header again in capitals": table([HEADER, *ROWS[:2], map(str.upper, HEADER), *ROWS[2:]]),
    "a separator after some rows": CLEAN.replace(",29", ",29,"),
    "a separator after every row": table([[*HEADER, "notes"]]) + table(ROWS, end=",,\n"),
    "reversed": table([row[::-1] for row in [HEADER, *ROWS]]),
    "fenced": f"```csv\n{CLEAN}```\n",
    "guarded ids": table([HEADER, *([f'="{row[0]}"', *row[1:]] for row in ROWS)]),
    "wkt": table(
        [["id", "name", "WKT", "people"], *([*r[:2], f"POINT Z ({r[2]} {r[3]} 9)", r[4]] for r in ROWS)]
    ),
    "one column": table(
        [["id", "name", "GPS", "people"], *([*r[:2], f'"{r[3]}, {r[2]}"', r[4]] for r in ROWS)]
    ),
    "one column, lon first": table(
        [["id", "name", "at", "people"], *([*r[:2], f"{r[2]} {r[3]}", r[4]] for r in ROWS)]
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    assert_town(load(LAYOUTS[layout]))


@pytest.mark.parametrize(
    "header",
    [
        "Nr.;Bezeichnung;Längengrad;Breitengrad;Einwohnerzahl",
        "Identifiant;Nom;Longitude;Latitude;Nombre d'habitants",
        "Código;Nombre;Longitud;Latitud;Población",
        "ID;Nazwa;Długość geograficzna;Szerokość geograficzna;Liczba mieszkańców",
        "Код;Название;Долгота;Широта;Население",
        "ID;Adı;Boylam;Enlem;Nüfus",
        "番号;名称;経度;緯度;避難者数",
        "编号;名称;经度;纬度;人口",
        "번호;시설명;경도;위도;인구수",
        "รหัส;ชื่อ;ลองจิจูด;ละติจูด;จำนวนประชากร",
        "STT;Tên;Kinh độ;Vĩ độ;Dân số",
        "Kode;Nama;Bujur;Lintang;Jumlah penduduk",
        "ID;नाम;देशांतर;अक्षांश;जनसंख्या",
        "ＩＤ;NAME;POINT_X;POINT_Y;TotalPop",
    ],
)
def test_headers_in_many_languages(header):
    assert_town(load(header + "\n" + table(ROWS, ";")))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode(encoding):
    assert_town(load(CLEAN.encode(encoding)))


PLACES = {
    "TH": "98.98,18.78",
    "JP": "135.76,35.01",
    "FR": "2.35,48.85",
    "PL": "21.01,52.23",
    "US": "-71.1,42.37",
}
PLACES |= {
    "CN": "116.4,39.9",
    "TW": "121.5,25.05",
    "KR": "126.98,37.56",
    "TR": "32.85,39.93",
    "GR": "23.7,37.98",
}


@pytest.mark.parametrize(
    ("encoding", "country", "names"),
    [
        ("cp1252", "FR", ["École Saint-Rémy", "Hôtel de Ville"]),
        ("cp1252", "TH", ["Café", "Müllerstraße"]),
        ("cp1252", "US", ["St Mary’s", "Peñasco"]),
        ("cp1252", "JP", ["Väinö", "Åsa"]),
        ("cp850", "FR", ["Schule Köln", "Bürgerhaus Süd"]),
        ("mac_roman", "FR", ["Lycée Molière", "Théâtre"]),
        ("cp1250", "PL", ["Szkoła Łąkowa", "Świętokrzyska"]),
        ("cp1254", "TR", ["Kızılay Okulu", "Şişli"]),
        ("cp1251", "US", ["Школа", "Дом культуры"]),
        ("cp1253", "GR", ["Σχολείο", "Δημαρχείο"]),
        ("cp874", "TH", ["วัดพระสิงห์", "โรงเรียนยุพราช"]),
        ("cp874", "US", ["วัดเจดีย์หลวง", "บ้านช้างเผือก"]),
        ("cp932", "JP", ["京都市立第一小学校", "ｺﾐｭﾆﾃｨ①"]),
        ("cp932", "TH", ["中央公民館", "体育館"]),
        ("euc_jp", "JP", ["中央公民館", "さくら小学校"]),
        ("gbk", "CN", ["第一中学", "人民公园"]),
        ("gbk", "CN", ["第一中学", "Marché Süd"]),
        ("cp950", "TW", ["中正國小", "活動中心"]),
        ("cp949", "KR", ["서울초등학교", "주민센터"]),
    ],
)
def test_code_pages(encoding, country, names):
    text = "name,lon,lat\n" + "".join(f"{name},{PLACES[country]}\n" for name in names)
    layer = load(text.encode(encoding))
    assert texts(layer, "name").tolist() == names
    assert "encoding" in layer.notes[0]


def test_a_code_page_is_found_far_down_a_long_file():
    text = "name,lon,lat\n" + f"plain,{PLACES['TH']}\n" * 3000 + f"วัดพระสิงห์,{PLACES['TH']}\n"
    assert texts(load(text.encode("cp874")), "name")[-1] == "วัดพระสิงห์"


def test_a_code_page_that_cannot_be_told_is_asked_for():
    data = f"name,lon,lat\n北京,{PLACES['US']}\n".encode("gbk")
    asked = question(data)
    assert asked.option == "encoding"
    assert "gb18030" in asked.choices
    assert texts(load(data, encoding="gb18030"), "name").tolist() == ["北京"]


@pytest.mark.parametrize("encoding", ["no-such", "utf-8", "hex"])
def test_a_wrong_encoding_is_refused(encoding):
    with pytest.raises(InputError, match="encoding"):
        load(CLEAN.replace("Hall", "Café").encode("cp1252"), encoding=encoding)


def test_row_numbers_are_those_of_a_spreadsheet():
    layer = load('Title\n\nrow,lon,lat\n"two\nlines",98.98,18.78\n\nb,,\nc,east,18.7\nd,98.99,18.79\n')
    assert layer.row_numbers.tolist() == [4, 6, 7, 8]
    rejected = layer.rejected()
    assert list(rejected.columns) == ["row", "reason", "row (in the file)", "lon", "lat"]
    assert rejected.iloc[:, :3].to_numpy().tolist() == [
        [6, "no coordinates", "b"],
        [7, "the coordinates cannot be read", "c"],
    ]


def test_a_place_called_total_stays():
    assert load(CLEAN + "005,Total,98.97,18.77,3\n").usable.sum() == 5


def test_a_first_row_with_no_coordinates_is_listed_and_not_taken_for_units():
    assert load("name,lon,lat\nInn,n/a,n/a\nB,98.98,18.78\n").rejected()["name"].tolist() == ["Inn"]


def test_a_first_row_with_only_a_short_name_is_listed_too():
    assert load("name,kind,lon,lat\nGYM,pub,,\nB,inn,98.98,18.78\n").rejected()["name"].tolist() == ["GYM"]


def test_a_row_of_data_is_not_quoted_as_a_header():
    assert "77" not in str(question("A,High Street,77\nB,Low Street,5\n"))


def test_counts_do_not_decide_which_rows_are_usable():
    assert load(CLEAN.replace("12400", "many").replace("1250", "")).usable.all()


def test_a_row_with_shifted_cells_is_listed():
    layer = load(CLEAN.replace("Temple Hall", "Temple, Hall"))
    assert layer.rejected()["row"].tolist() == [3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("\n,,\n", "empty"),
        (table([HEADER]), "no data rows"),
        (CLEAN.replace("12400", "12,400"), "Row 5 has more cells"),
        (table([[*HEADER, "notes"]]) + table(ROWS, end=",\n").replace("12400", "12,400"), "Row 5 has more"),
        (table([HEADER, *GERMAN]), "more cells"),
        (CLEAN + table([HEADER[::-1], ROWS[0][::-1]]), "Row 6 starts a second table"),
        (CLEAN.replace(",29", ',"29'), "row 3 is not closed"),
        (CLEAN.replace(",Temple", ',"Temple'), "row 3 is not closed"),
        ("name,address\nA,1 High Street\n", "No coordinates"),
        ("Dear all, the shelter list follows next week.", "no data rows"),
        ("lon,lat\n,1\nx,y\n", "No row can be used"),
        ("<!DOCTYPE html><html><body>Sign in</body></html>", "web page"),
        (b"%PDF-1.7\n", "not a table"),
        (bytes(range(256)) * 9, "not a table"),
    ],
)
def test_bad_tables(text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_no_header_asks_for_the_columns_and_keeps_the_first_row():
    assert question(BODY).option == "x"
    assert question(BODY, x="column 3").option == "y"
    assert load(BODY, x="column 3", y="column 4").xy.tolist() == XY.tolist()


def test_packed():
    assert_town(load(gzip.compress(CLEAN.encode()), "places.csv.gz"))
    assert_town(
        load(zipped({"a/places.csv": CLEAN, "README.txt": "Hello", "__MACOSX/._places.csv": "x"}), "a.zip")
    )
    both = zipped({"homes.csv": CLEAN, "sites.csv": table([HEADER, ROWS[0]])})
    assert question(both, "a.zip").choices == ("homes", "sites")
    assert_town(load(both, "a.zip", layer="Homes"))
