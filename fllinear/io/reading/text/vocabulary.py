"""Header words in the main European and Asian languages.

Words are matched without case or accents. Those of scripts that write no spaces match anywhere in a header,
and so do those that start with *, for languages that join words.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_UNSPACED = re.compile("[\u0e00-\u0eff\u1100-\u11ff\u3040-\u9fff\uac00-\ud7af]")
_PLAIN_LETTERS = str.maketrans("đıłø", "dilo")


def fold(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare).casefold().translate(_PLAIN_LETTERS)


@lru_cache(maxsize=4096)
def words_of(header: str) -> tuple[str, ...]:
    """A header's words.

    >>> words_of("geoLat_WGS84 (°)")
    ('geo', 'lat', 'wgs', '84')
    """
    spaced = fold(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[\u3040-\ud7af])(?=I[Dd]$)", " ", header[:200]))
    return tuple(re.findall(r"\d+|(?:[^\W\d_]|[\u0900-\u0dff\u0e31-\u0e4e])+", spaced))


def joined(header: str) -> str:
    """A header's letters and digits alone."""
    return "".join(words_of(header))


@dataclass(frozen=True)
class Words:
    """The words for one thing."""

    whole: frozenset[str]
    inner: tuple[str, ...]

    def rest(self, header: str) -> tuple[str, ...] | None:
        """The header's other words if it has one of these, else None."""
        words = words_of(header)
        if "".join(words) in self.whole:
            return ()
        for size in (3, 2, 1):
            for at in range(len(words) - size + 1):
                if "".join(words[at : at + size]) in self.whole:
                    return words[:at] + words[at + size :]
        for part in self.inner:
            for at, word in enumerate(words):
                if part in word:
                    return words[:at] + tuple(filter(None, word.split(part))) + words[at + 1 :]
        return None

    def within(self, header: str) -> bool:
        """Whether the header has one of these words."""
        return self.rest(header) is not None

    def exactly(self, header: str) -> bool:
        """Whether the header is one of these words and no more."""
        return joined(header) in self.whole


def vocabulary(text: str) -> Words:
    """Words from a list separated by spaces. A phrase is written as one word."""
    entries = fold(text).split()
    inner = [entry.lstrip("*") for entry in entries if entry[0] == "*" or _UNSPACED.search(entry)]
    return Words(
        frozenset(entry.lstrip("*") for entry in entries), tuple(sorted(inner, key=len, reverse=True))
    )


LONGITUDE = vocabulary("""
    lon lng long *longitude longitud longitudine longitudinea longtitude longitute logitude lond londd
    longdd xlon xlong intptlon längengrad laengengrad geografischelänge geographischelänge lengtegraad
    længdegrad lengdegrad pituusaste pikkuskraad długośćgeograficzna dlgeo zeměpisnádélka zemepisnádĺžka
    hosszúság boylam ilguma долгота довгота дължина γεωγραφικόμήκος 経度 經度 经度 東経 東經 东经 tokei
    西経 西經 西经
    toukei keido 경도 ลองจิจูด ลองติจูด kinhđộ bujur देशांतर देशान्तर দ্রাঘিমাংশ خطالطول طولجغرافیایی
""")
LATITUDE = vocabulary("""
    lat *latitude latitud latitudine latitudinea lattitude latitute latd latdd ylat intptlat breitengrad
    geografischebreite geographischebreite breedtegraad breddegrad leveysaste laiuskraad
    szerokośćgeograficzna szergeo zeměpisnášířka zemepisnášírka szélesség enlem platuma широта
    γεωγραφικόπλάτος 緯度 纬度 北緯 北纬 hokui ido 위도 ละติจูด ละติจุด vĩđộ lintang अक्षांश অক্ষাংশ خطالعرض
    عرضجغرافیایی 南緯 南纬
""")
LENGTH = vocabulary("länge laenge lengte długość délka dĺžka μήκος")
WIDTH = vocabulary("breite breedte szerokość šířka šírka ширина πλάτος")
EAST = vocabulary("""
    x xcoord coordx xcoordinate xkoord xkoordinate xcor xpos posx pointx easting eastings east rechtswert
    ostwert ost öst este oost itä utme utmx x座標 x坐标 x坐標 x좌표 좌표x พิกัดx
""")
NORTH = vocabulary("""
    y ycoord coordy ycoordinate ykoord ykoordinate ycor ypos posy pointy northing northings north hochwert
    nordwert nord norte noord pohjoinen utmn utmy y座標 y坐标 y坐標 y좌표 좌표y พิกัดy
""")
POSITION = vocabulary("""
    wkt wkb geom geometry thegeom shape geo geopoint point location position gps latlon latlng latlong
    lonlat lnglat longlat coord coords coordinate coordinates coordonnées coordenada coordenadas coordinaten
    koordinate koordinaten koordinat koordinater współrzędne souřadnice координаты 座標 坐标 坐標 좌표 พิกัด
    緯度経度 经纬度
""")
OF_COORDINATES = vocabulary("""
    wgs 84 4326 epsg deg degree degrees dd dms dec decimal grad grados degrés n e centroid center centre in
    utm m ft 度 世界測地系
""")

PEOPLE = vocabulary("""
    people persons person population pop totpop poptot residents resident inhabitants evacuees evacuee
    occupants headcount heads demand pax *einwohner *bewohner *personen *bevölkerung *bevoelkerung ew
    habitants personnes évacués habitantes personas población pob pobtot evacuados pessoas população
    moradores abitanti persone popolazione residenti *inwoners bewoners bevolking *invånare *befolkning
    personer innbyggere indbyggere *asukka *asukas väestö ludność mieszkańcy mieszkańców osoby osób obyvatel
    obyvatelé obyvatelstvo lakosság népesség lakosok locuitori populație nüfus kişi население населения
    жители жителей человек людей населення πληθυσμός κάτοικοι 人口 人数 人數 住民数 居民 避難者 인구 인원
    주민수 ประชากร จำนวนคน ผู้อพยพ ผู้อยู่อาศัย dânsố sốngười sốdân penduduk jiwa orang जनसंख्या জনসংখ্যা
    السكان سكان جمعیت individuals
""")
COUNT = vocabulary("count counts total n num number anzahl nombrede cantidad antal aantal จำนวน jumlah")
LIMIT = vocabulary("""
    *capacity cap limit places beds seats spaces maxpeople maxpersons maxoccupancy maximumoccupancy
    *kapazität *kapazitaet *plätze *plaetze *fassungsvermögen capacité capacidad aforo plazas capacidade
    lotação vagas capacità capienza posti capaciteit *platser *plasser *pladser kapacitet kapasitet
    kapasiteetti pojemność kapacita férőhely capacitate kapasite вместимость місткість χωρητικότητα 収容
    收容 容納 容纳 容量 定員 수용 ความจุ รองรับ sứcchứa kapasitas dayatampung क्षमता السعة ظرفیت
""")
COST = vocabulary("""
    cost costs price *kosten *preis coût coûts prix costo coste precio custo preço prezzo prijs kostnad pris
    kustannus hinta koszt cena náklady költség maliyet стоимость цена вартість κόστος 費用 费用 コスト 単価
    成本 비용 ต้นทุน ค่าใช้จ่าย ราคา chiphí biaya लागत التكلفة
""")
AREA = vocabulary("""
    area floorarea floorspace sqm m2 sqft ft2 squarefeet squarefootage
    *fläche *flaeche surface superficie oppervlakte yta areal pintaala
    powierzchnia plocha terület alan площадь площа εμβαδόν 面積 面积 면적 พื้นที่ diệntích luas क्षेत्रफल
    المساحة
""")
AREA_UNITS = {
    "km2": vocabulary("km2 *sqkm km squarekilometres squarekilometers qkm"),
    "ft2": vocabulary("ft2 *sqft *sqfeet sf gsf nsf ft feet foot *footage"),
    "yd2": vocabulary("yd2 *sqyd yd yards"),
    "ha": vocabulary("ha *hectare *hektar ヘクタール 公顷"),
    "acres": vocabulary("ac acre *acres acreage"),
    "tsubo": vocabulary("tsubo ping 坪"),
    "rai": vocabulary("rai ไร่"),
    "m2": vocabulary("m2 *sqm qm m metres meters 平方メートル 平米 平方米 제곱미터 ตรม"),
}
REPORTS = vocabulary("report reports noisy noised noisycount")
STATUS = vocabulary("status statut estado stato tila статус 状態 状态 狀態 상태 สถานะ trạngthái")
NAME = vocabulary("""
    name label title nom nombre nome naam namn navn nimi nazwa název názov név nume denumire adı isim
    bezeichnung название наименование имя назва όνομα ονομασία 名称 名稱 名前 施設名 避難所名 이름 명칭
    시설명 ชื่อ tên nama नाम الاسم اسم 場所名 建物名
""")
ID = vocabulary("""
    id identifier identifiant identificador kennung tunnus идентификатор 識別子 编号 編號 아이디 รหัส
""")
SERIAL = vocabulary("""
    node fid objectid oid gid uid uuid guid geoid osmid code key ref no nr nummer numéro código codice kod
    код номер 番号 通し番号 序号 번호 연번 ลำดับ stt mã kode
""")
NOT_A_TOTAL = vocabulary("""
    density dens dichte densité densidad densità pct percent percentage share rate ratio per avg average
    mean median change growth year date type class category 密度 率 割合 밀도 ความหนาแน่น
""")
MULTIPLES = vocabulary("""
    thousand thousands million millions 000s 1000s x1000 in1000 tsd tausend mio milliers millones migliaia tys
    тыс млн ribu juta 千人 万人 萬人 千円 万円 万元 萬元 천명 만명 천원 만원 พันคน พันบาท ล้านบาท
""")
SUBGROUP = vocabulary("""
    male males female females men women children child kids elderly disabled aged age under over households
    männlich weiblich kinder hommes femmes hombres mujeres 男 女 高齢 歳 世帯 ชาย หญิง
""")
TOTAL = vocabulary("""
    total totals totale totaal totalt totaux grandtotal subtotal totalgénéral totalgeneral sum summe summa
    suma soma somme gesamt insgesamt gesamtsumme gesamtergebnis zwischensumme ialt yhteensä razem ogółem
    celkem spolu összesen toplam итого всего разом σύνολο 合計 合计 総計 總計 总计 小計 小计 計 합계 총계 계
    รวม รวมทั้งหมด รวมทั้งสิ้น tổng tổngcộng jumlah कुल المجموع
""")

KNOWN = (LONGITUDE, LATITUDE, LENGTH, WIDTH, POSITION, PEOPLE, LIMIT, COST, AREA, NAME, ID)
