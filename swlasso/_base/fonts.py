"""The font families that a label falls back on, for letters that the style's own font lacks."""

FALLBACKS = [
    "DejaVu Sans",  # it comes with matplotlib: Latin, Greek, Cyrillic, Arabic and Hebrew
    "Noto Sans CJK JP",  # Linux
    "Noto Sans Devanagari",
    "Noto Sans Thai",
    "WenQuanYi Micro Hei",
    "Droid Sans Fallback",
    "IPAGothic",
    "NanumGothic",
    "FreeSerif",
    "Microsoft YaHei",  # Windows
    "Malgun Gothic",
    "Nirmala UI",
    "Leelawadee UI",
    "Arial Unicode MS",  # macOS
    "WenQuanYi Zen Hei",  # last, as matplotlib remarks that it has no regular weight
]
