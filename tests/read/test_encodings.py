import re

import pytest


def table(names, years=200):
    return f"year,{names}\n" + "".join(f"{1800 + t},1.5,2.5\n" for t in range(years))


@pytest.mark.parametrize("years", [3, 200])
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Köln,München"),
        ("cp1252", "Aragón,Cataluña"),
        ("cp932", "東京,大阪"),
        ("gb2312", "北京市,上海市"),
        ("euc_kr", "서울,부산"),
    ],
)
def test_a_guessed_encoding_shows_a_word(read, encoding, names, years):
    first, second = names.split(",")
    says = f"read as {encoding}, which gives '{first}'. If wrong, give encoding="
    assert list(read(table(names, years).encode(encoding), says=says)) == [first, second]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("names", ["a,b", "Köln,東京"])
def test_unicode_needs_no_guess(read, encoding, names):
    assert list(read(table(names).encode(encoding))) == names.split(",")


def test_a_stray_zero_is_no_sign_of_utf_16(read):
    assert list(read(table("Köln\0,Ulm", 3).encode())) == ["Köln", "Ulm"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Москва,Казань"),
        ("cp1252", "São,Rio"),
        ("cp1252", "£m,USD"),
        ("gb2312", "广东,天津"),
    ],
)
def test_a_wrong_guess_shows_in_the_warning_and_the_option_cures_it(read, encoding, names):
    """One or two odd letters are too few to go by."""
    data = table(names).encode(encoding)
    guessed = read(data, says="which gives .* give encoding=").columns[0]
    read(data, says=f"which gives {re.escape(repr(guessed))}")
    assert list(read(data, encoding=encoding)) == names.split(",")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("names", ["a,b", "Köln,東京"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_utf_16_with_no_mark_is_read_or_refused(read, encoding, names, line_end):
    data = table(names).replace("\n", line_end).encode(encoding)
    expected = read(data, encoding=encoding)
    assert list(expected) == names.split(",")
    try:
        assert read(data).equals(expected)
    except ValueError as error:
        assert "encoding=" in str(error)


@pytest.mark.parametrize("encoding", [None, "utf-8", "no such"])
def test_text_that_cannot_be_decoded(read, encoding):
    with pytest.raises(ValueError, match=r"cannot be decoded.*encoding="):
        read(b"year,a\x81,b\n2000,1,2\n", encoding=encoding)
