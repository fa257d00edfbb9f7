import pytest


def table(names, years=200):
    return f"year,{names}\n" + "".join(f"{1800 + t},1.5,2.5\n" for t in range(years))


@pytest.mark.parametrize("years", [3, 200])
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Köln,Ulm"),
        ("cp1252", "Île,Lyon"),
        ("cp1252", "São,Rio"),
        ("cp1252", "£m,USD"),
        ("cp932", "東京,大阪"),
        ("gb2312", "北京市,上海市"),
        ("euc_kr", "서울,부산"),
    ],
)
def test_a_guessed_encoding_shows_a_word(read, encoding, names, years):
    first, second = names.split(",")
    says = f"read as {encoding}, which gives '{first}'. If wrong, give encoding="
    assert list(read(table(names, years).encode(encoding), says=says)) == [first, second]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("names", ["a,b", "Köln,東京", "Ã©±×÷§,¶¤¦"])
def test_unicode_needs_no_guess(read, encoding, names):
    assert list(read(table(names).encode(encoding))) == names.split(",")


def test_a_stray_zero_is_no_sign_of_utf_16(read):
    assert list(read(table("Köln\0,Ulm", 3).encode("cp1252"), says="cp1252")) == ["Köln", "Ulm"]


def test_another_encoding_is_left_to_the_warning(read):
    data = table("Москва,Казань").encode("cp1251")
    read(data, says="which gives .* give encoding=")
    assert list(read(data, encoding="cp1251")) == ["Москва", "Казань"]


@pytest.mark.parametrize("encoding", [None, "utf-8", "no such"])
def test_text_that_cannot_be_decoded(read, encoding):
    with pytest.raises(ValueError, match=r"cannot be decoded.*encoding="):
        read(b"year,a\x81,b\n2000,1,2\n", encoding=encoding)
