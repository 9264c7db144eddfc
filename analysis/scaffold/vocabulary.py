"""The English and Japanese words by which a header hints at what its column holds, and the points that each is worth.

A point is about one unit of log odds. The records' own evidence is on the same scale, and can outweigh any header.
"""

import re
import unicodedata
from functools import lru_cache

#: Items of FHWA's Specifications for the National Bridge Inventory (SNBI, 2022), whose files may give only the tag.
_SNBI = {
    "id 01": "bridge number",
    "id 02": "bridge name",
    "l 01": "state code",
    "l 05": "latitude",
    "l 06": "longitude",
    "w 01": "year built",
    "ie 02": "inspection date",
    "ie 06": "inspection due date",
    "c 01": "deck condition",
    "c 02": "superstructure condition",
    "c 03": "substructure condition",
    "c 04": "culvert condition",
    "c 12": "bridge condition",
    "g 16": "deck area ft2",
}
#: Items of FHWA's Coding Guide (1995), which a state's export may call "Item 58".
_NBI = {
    8: "structure number",
    27: "year built",
    29: "traffic",
    30: "traffic year",
    49: "structure length",
    52: "deck width",
    58: "deck condition",
    59: "superstructure condition",
    60: "substructure condition",
    62: "culvert condition",
    90: "inspection date",
    91: "inspection frequency",
    106: "year reconstructed",
}
#: xROAD's web service gives its names in Roman letters.
_ROMAJI = {
    "shisetsu": "施設",
    "bangou": "番号",
    "meisyou": "名称",
    "rosen": "路線",
    "kanrisya": "管理者",
    "kasetsu": "架設",
    "tenken": "点検",
    "nendo": "年度",
    "hantei kubun": "判定区分",
    "kyouchou": "橋長",
    "fukuin": "幅員",
    "ido": "緯度",
    "keido": "経度",
    "koushin": "更新",
}
#: A shapefile cuts its headers at ten letters. These words are known by what stands before the dash.
_CUT = ("wi-dth", "len-gth", "nam-e", "con-dition", "rat-ing", "suff-iciency")
_BREAKS = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=[^\x00-\x7f])|(?<=[^\x00-\x7f])(?=[A-Za-z])"
    r"|(?<=\D)(?=\d)|(?<=\d)(?=\D)"
)


@lru_cache(maxsize=10_000)
def words(header: str) -> str:
    """A header as lower-case words: "bridgeID" and "Bridge_Id" both give "bridge id"."""
    text = _BREAKS.sub(" ", unicodedata.normalize("NFKC", header)).replace("%", " percent ").replace("#", " no ")
    text = " ".join(re.sub(r"[\W_]+", " ", text).casefold().split())
    text = re.sub(r"\b(mm|m|ft|co) 2\b", r"\g<1>2", text)
    text = re.sub(rf"\b(?:{'|'.join(_ROMAJI)})\b", lambda found: _ROMAJI[found[0]], text)
    text = re.sub(r"\b(pci|pcr|oci|bci|iri|psi) (?:no|nbr|num|number)$", r"\1", text)
    if len(header) == 10 and not re.search("year|yr|date", text):
        end = text.rpartition(" ")[2]
        whole = (word.replace("-", "") for word in _CUT if len(end) >= word.index("-"))
        text += next((word[len(end) :] for word in whole if word.startswith(end)), "")
    if item := re.search(r"\b(?:item|nbi) 0*(\d{1,3})$", text):
        return _NBI.get(int(item[1]), text)
    tag = re.match(r"b ?([a-z]{1,2} \d\d)\b", text)
    return _SNBI.get(tag[1], text) if tag else text


def _any(english: str, japanese: str = "") -> re.Pattern[str]:
    """English words match whole, with _ for a space, and Japanese ones anywhere."""
    return re.compile("|".join([rf"\b(?:{'|'.join(english.split()).replace('_', ' ')})\b", *japanese.split()]))


#: Words and their points. A header gets the most that any gives, less the most that any takes away.
Prior = tuple[tuple[re.Pattern[str], float], ...]


def points(header: str, prior: Prior) -> float:
    found = [0.0, *(worth for vocabulary, worth in prior if vocabulary.search(words(header)))]
    return max(found) + min(found)


# Assets
IDENTIFIER = _any(
    r"id ids identifier (?!gr|sk|so|pa|ri|val|br|hum|ac|m)\w+id (?:bridge|branch|sol)\w*id no nbr num number code key"
    r" ref reference bangou brkey bin sfn nbi tag \w*(?:seg|sect?|str|struct|bridge|pipe|asset)(?:no|num|nbr)",
    "番号 コード 記号",
)
ASSET = _any(
    r"assets? bridge\w* struc\w* str culvert tunnel dam facility specimen plate pole wheel sect\w* seg\w* pipe\w* pile"
    " site link unit street manhole",
    "施設 橋梁 橋名 構造物 トンネル 区間 測点 管理番号 管路 管渠 スパン 供試体",
)
MEMBER = _any(
    r"member elem\w* component part span pier beam girder block lane direction dir side point position location state"
    " from begin start station chainage milepost",
    "部材 部位 径間 要素 ブロック 測点 箇所 位置 上下 車線 起点 距離標",
)
NAME = _any(r"\w*name title", "名称 施設名 橋名 橋梁名 トンネル名 名$")
ROW_NUMBER = _any("row record index objectid object fid oid serial seq", "連番 通番 通し 行番号")
NOT_ASSET = _any(
    r"insp\w* survey visit run trial report phone zip type kind class of count owner construction work job file url"
    r" (?:no|num|number)(?:_\w+)?_\w+[^s]s device mean avg max min depth photo comments? notes? remarks? material",
    "電話 点検 調査 事務所 種類 種別 分類 形式 管理者 カナ ガナ ファイル 備考 所見 写真 工事 数$",
)
REPEAT = _any(r"run trial rep repeat replicate visit round insp\w* survey", "回 巡目")
REGION = _any(r"route road hwy highway county state district town city region", "路線 都道府県 市区町村 市町村 地区")
ROUTE = _any(r"route\w* rte road roadway\w* hwy\w* highway street lrs", "路線")
MILEPOINT = _any(
    r"beg begin\w* begmp bmp from start mp milepo\w* mile_po\w* chainage station slk kp", "起点 始点 距離標 キロ"
)
STATE = _any("states? province prefecture", "都道府県")
AS_ASSET: Prior = ((IDENTIFIER, 2.5), (NAME, 1.5), (ASSET, 1.5), (NOT_ASSET, -3), (ROW_NUMBER, -2), (REGION, -1))
AS_LABEL: Prior = (
    (_any(r"(?:bridge|structure|asset|facility|dam|tunnel)_?name ^name$", "施設.?名 橋名 橋梁名 トンネル名 ^名称"), 4),
    (_any(r"(?:street|road|st|branch)_?name ^(?:structure|bridge|street|road)$ carries carried"), 3),
    (NAME, 2),
    (NOT_ASSET, -4),
    (_any("county state district town city region agency from to", "都道府県 市区町村 市町村 会社 業者 者名"), -3),
)

# Times
BUILT = _any(
    r"\w*built \w*blt build (?:year|yr|date)?(?:construct|install)\w* const constr erected opened opening_(?:year|date)"
    r" commissioned laid vintage (?:year|yr)_complet\w* in_service baujahr bouwjaar",
    "造成 架設 建設 竣工 竣功 完成 設置 施工 布設 敷設 建造 築造 建築",
)
OPENED = _any("open service", "供用 開通")
REBUILT = _any(r"\w*rebuil\w* \w*recon\w* (?<!built_or_)replace\w* renew\w* rehab\w*", "架替 架け替 更新 改築 再建")
REPAIRED = _any(
    r"repair\w* \w*overla\w* resurf\w* \w*paved \w*paving \w*paint\w* seal\w* treat\w* maint\w* works? improve\w* imp"
    r" widen\w* modif\w* retrofit\w* lined",
    "補修 修繕 塗装 補強 措置 対策 工事 改修 打換 舗設",
)
OTHER_DATE = _any(
    r"next due planned plan scheduled future start adt aadt traffic updated? edit\w* creat\w* load\w* export\w* entry"
    r" entered design\w* expir\w* publish\w* download\w* posted gis prc process\w* extract\w* submit\w*",
    "次回 予定 計画 目標 登録 作成 入力 更新日 規制 交通 設計",
)
INSPECTED = _any(
    r"\w*insp\w* survey\w* meas\w* observ\w* test\w* rated rating assess\w* visit\w* exam\w* eval\w* collect\w* cctv"
    r" cond\w* checked audit\w* \w*pr(?:ü|ue|u)f\w*",
    "点検 調査 検査 測定 診断 計測 判定 評価",
)
TIME = _any(r"\w*date\w* \w*year yr yy fy time dt when period jahr datum", "年 日 時期")
MONTH = _any("month mo mon mth mm", "月$")
DAY = _any("day dd", "^日$ [(（ ]日$")
DECIMAL_YEAR = _any("decimal fraction time t")
PLANNED = _any(r"freq\w* next due required planned routine", "次回 予定")
AGE = _any(r"age years yrs months days hours hrs cycles elapsed", "経過 年数 材齢 橋齢 年齢 管齢 時間 日数 月数")
LIFETIME = _any("age service", "材齢 橋齢 年齢 管齢 供用")
NOT_AGE = _any(
    r"remaining life left freq\w* until design freez\w* precip\w* rain\w* temp\w*", "余寿命 残存 耐用 寿命 頻度 周期"
)
INTERVAL = _any(r"interval gap dt between since_(?:the_)?(?:last|prev\w*|prior) delta", "間隔 前回")
LATER = _any(r"next future lead predict\w* pred forecast\w* project(?:ed|ion)", "次回 将来 予測")
ESTIMATE = _any(r"est estimate\w* approx\w* guess\w* decade", "推測 推定 年代")
EARLIER = _any("previous prev prior", "前回 前々回")
FISCAL = re.compile("年度")
NAMELESS = re.compile(r"^(?:[a-z]{1,2}|col|column|var|field|unnamed|列)? ?\d*$")
WORK_NUMBER = _any("construction_(?:no|number|num)")
FLAG = _any("flag flg indicator type method material cost", "フラグ 有無 区分 方法 費")
AS_TIME: Prior = (
    (INSPECTED, 4),
    (TIME, 2),
    (BUILT, -6),
    (OPENED, -4),
    (REBUILT, -7),
    (REPAIRED, -7),
    (OTHER_DATE, -6),
    (IDENTIFIER, -4),
    (EARLIER, -2),
)
AS_BUILT: Prior = (
    (BUILT, 4),
    (OPENED, 3),
    (REBUILT, -7),
    (REPAIRED, -6),
    (OTHER_DATE, -4),
    (INSPECTED, -4),
    (IDENTIFIER, -4),
    (FLAG, -6),
    (ESTIMATE, -1),
)
AS_AGE: Prior = ((LIFETIME, 4), (AGE, 3), (TIME, 1), (INTERVAL, -4), (NOT_AGE, -6), (REPAIRED, -2), (OTHER_DATE, -4))
TIME_UNITS = {
    "years": _any("years? yrs?", "年"),
    "months": _any("months?", "月数 ヶ月 か月"),
    "days": _any("days?", "日"),
    "hours": _any("hours? hrs?", "時間"),
    "cycles": _any("cycles?"),
}
BEFORE = _any("before from previous prev prior initial", r"前回 事前 (?<![名以直手])前$")
AFTER = _any("after to next current later final", r"今回 事後 (?<![最以直])後$")

SPAN = _any("interval gap dt between elapsed", "間隔 経過")
ROUND = _any("previous prev prior current", "前回 今回")

# Findings
DECK = _any(r"deck\w* super\w* substr\w* (?:dk|sub|sup)(?:rat\w*|rtg|cond\w*)? culv\w*")
PART = _any(
    r"deck\w* super\w* substr\w* sub culv\w* girders? piers? abutments? bearings? joints?",
    "上部 下部 主桁 横桁 床版 支承 橋台 橋脚 基礎 伸縮 高欄 その他",
)
ROAD_RANK = re.compile("判定区分|健全性")
CONDITION = _any(
    r"\w*cond \w*condition\w* cs overall paser health \w*zustand\w*",
    "健全 判定区分 対策区分 劣化度 低下度 損傷度 損傷程度 緊急度 総合",
)
RATING = _any(
    r"\w*rating\w* rated? rtg rank (?!sub|up)\w*grade state score assessment eval\w*",
    "判定 ランク 評価 評点 等級 診断 状態",
)
NOT_FINDING = _any(
    r"importance priority critical\w* hazard risk consequence type kind material load\w* inventory operating posting"
    r" spans lanes access\w* func\w* owner adt aadt\w* traffic \w*esal cost\w* spending budget price temp\w* precip\w*"
    r" freeze plasticity geometry alignment clearance\w* waterway seismic method freq\w* count obs predict\w*"
    r" forecast\w* target(?=_)|(?<=_)target change diff\w* minus protection lat latitude lon long longitude"
    r" \w*qty quantity cs_\d",
    "重要 優先 種別 形式 耐震 交通 費 金額 予測 目標 荷重 方法 緯度 経度",
)
URGENCY = re.compile("緊急度")
FAILED = _any(
    "cracked failed failure broken corroded damaged leaking reached deficient poor",
    "破損 故障 (?:損傷|ひび|変状).*有無",
)
INDEX = _any(r"\w?[bpo]ci mci bhi pqi psi psr pcr iri mri roughness sufficiency", "平たん性 平坦性")
DAMAGE = _any(
    r"crack\w* loss lost corrosion opening wear rut\w* iri mri roughness settlement damage\w* defect\w* spall\w*"
    r" faulting distress\w* deteriorat\w* severity",
    "ひび 亀裂 き裂 腐食 減肉 開き 摩耗 わだち 沈下 損傷 劣化 平たん性 平坦性",
)
LEFT = _any(r"\w?[bpo]ci mci bhi pqi psi psr pcr sufficiency health thickness remaining", "板厚 肉厚 残存")
SCORE = _any("index indx idx score rating", "指数 評点")
THICKNESS = _any("thickness remaining", "板厚 肉厚 残存")
MEASURED = _any("value measurement reading index depth output result", "測定値 計測値 指数")
DIMENSION = _any(r"\w*length len width area height diameter size slope elev\w*", "延長 橋長 幅員 面積 管径")
ORIGINAL = _any("original initial nominal design", "元厚 初期 設計 当初 公称")
AS_RATING: Prior = (
    (CONDITION, 4.5),
    (DECK, 3.5),
    (FAILED, 3.5),
    (RATING, 3),
    (DAMAGE, 2),
    (NOT_FINDING, -6),
    (DIMENSION, -5),
    (IDENTIFIER, -2),
    (EARLIER, -3),
    (LATER, -6),
    (REPAIRED, -3),
    (AGE, -4),
    (MONTH, -4),
)
AS_VALUE: Prior = (
    (INDEX, 5),
    (CONDITION, 4),
    (DAMAGE, 3),
    (RATING, 2.5),
    (LEFT, 2.5),
    (MEASURED, 1),
    (NOT_FINDING, -6),
    (ORIGINAL, -4),
    (IDENTIFIER, -4),
    (EARLIER, -3),
    (LATER, -6),
    (AGE, -5),
    (_any(r"\w*date year yr", "年度 年月 年$ 日$"), -3),
)
CARBONATION = _any(r"carbonat\w* d?co2", "中性化")
DEPTH = _any("depth", "深さ")
COVER = _any("cover", "かぶり 被り")
COUNT = _any("count counts pits defects cracks leaks breaks", "個数 件数 本数 箇所数")
TRAFFIC = _any(r"traffic vehicle\w* spans? lanes?", "交通 径間")
EXPOSURE = _any("area exposure", "面積")
UNIT = _any("mm cm m mm2 m2 percent")

# The register
LATITUDE = _any(r"lat\w{0,2} latitude\w*", "緯度")
LONGITUDE = _any(r"lon lng long\w{0,2} longitude\w*", "経度")
AREA = _any(r"area sq_?ft sqm sq_m", "面積")
LENGTH = _any(r"\w*length len", "橋長 延長 長さ 区間長")
WIDTH = _any("width wid", "幅員 全幅")
NOT_SIZE = _any(
    r"max\w* span appr\w* curb sidewalk shoulder median lane detour imp drainage catchment surface upstream downstream"
    " shape urban pipe_width",
    "支間 歩道 最大 流域",
)
DETAILS = _any("route_class road_class functional_class", "道路種別 路線種別 路線名 所在地")
DELETED = _any("deleted is_deleted delete_flag", "削除 作業内容フラグ.区分")
DELETION = _any(r"delete\w*", "削除")
ADDENDUM = _any("reason by", "理由 内訳")
RECORD_TYPE = _any(r"record_type_0*5_?a item_0*5_?a 0*5_a_record_type")
