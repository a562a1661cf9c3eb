"""The names of China's provinces, in Chinese and English."""

CHINESE_NAMES = {
    "Anhui": "安徽", "Beijing": "北京", "Chongqing": "重庆", "Fujian": "福建", "Gansu": "甘肃",
    "Guangdong": "广东", "Guangxi": "广西", "Guizhou": "贵州", "Hainan": "海南", "Hebei": "河北",
    "Heilongjiang": "黑龙江", "Henan": "河南", "Hong Kong": "香港", "Hubei": "湖北",
    "Hunan": "湖南", "Inner Mongolia": "内蒙古", "Jiangsu": "江苏", "Jiangxi": "江西",
    "Jilin": "吉林", "Liaoning": "辽宁", "Macao": "澳门", "Ningxia": "宁夏", "Qinghai": "青海",
    "Shaanxi": "陕西", "Shandong": "山东", "Shanghai": "上海", "Shanxi": "山西",
    "Sichuan": "四川", "Taiwan": "台湾", "Tianjin": "天津", "Tibet": "西藏",
    "Xinjiang": "新疆", "Yunnan": "云南", "Zhejiang": "浙江",
}  # fmt: skip

_SPELLINGS = {
    **{english.replace(" ", "").lower(): english for english in CHINESE_NAMES},
    **{chinese: english for english, chinese in CHINESE_NAMES.items()},
    "macau": "Macao",
    "neimenggu": "Inner Mongolia",
    "neimongol": "Inner Mongolia",
    "xizang": "Tibet",
    "内蒙": "Inner Mongolia",
    "台灣": "Taiwan",
    "臺灣": "Taiwan",
    "澳門": "Macao",
}

_SUFFIXES = (
    "省", "市", "特别行政区", "自治区", "壮族", "回族", "维吾尔", "province", "autonomousregion",
)  # fmt: skip


def province_name(text: str) -> str:
    """The English name of a province. Any other region keeps the name it was given."""
    bare = "".join(text.split()).lower()
    for suffix in _SUFFIXES:
        bare = bare.removesuffix(suffix)
    return _SPELLINGS.get(bare, text.strip())
