import pytest

from tightspan.formats import InputWarning


def table(*names):
    return "job,size,machines\n" + "".join(f"{name},1,A\n" for name in names)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Größe", "façade"]),
        ("cp1251", ["Сборка редуктора", "Покраска корпуса", "Проверка качества изделия"]),
        ("cp932", ["部品の組み立て", "表面の塗装をする", "ソフトウェアの検査"]),
    ],
)
def test_a_code_page_is_guessed_with_a_warning(read, encoding, names):
    with pytest.warns(InputWarning, match=f"read as {encoding}.*--encoding"):
        assert list(read(table(*names).encode(encoding))) == names


def test_a_code_page_that_nothing_points_to_is_not_guessed(refusal):
    assert "unclear" in refusal(table("笺劫缎苛").encode("gbk"))


def test_the_encoding_option_needs_no_guess(read):
    assert list(read(table("Piła").encode("cp1250"), encoding="cp1250")) == ["Piła"]


def test_a_byte_order_mark_outranks_the_option(read):
    assert list(read(table("Piła").encode("utf-16"), encoding="cp1252")) == ["Piła"]


def test_a_stray_byte_in_utf8_is_not_taken_for_a_code_page(refusal):
    message = refusal(table("Größe").encode() + b"T\xfcr,1,A\n")
    assert "line 3" in message
    assert "0xFC" in message


def test_a_file_that_ends_inside_a_character_is_cut_short(refusal):
    assert "cut short" in refusal(table("a").encode("utf-16")[:-1])


@pytest.mark.parametrize(
    ("content", "word"),
    [(bytes(range(256)) * 4, "not text"), (b"\xd0\xcf\x11\xe0" + bytes(40), "xlsx"), (b"%PDF-1.7", "PDF")],
)
def test_other_kinds_of_file_are_named(refusal, content, word):
    assert word in refusal(content)
