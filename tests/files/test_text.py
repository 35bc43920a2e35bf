import pytest

from edge.errors import InputError
from edge.files.text import MAX_BYTES, read_text, read_toml


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"],
)
def test_encodings_and_line_ends(save, encoding, end):
    assert read_text(save(f"Gerät (°C){end}1{end}", encoding)) == "Gerät (°C)\n1\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Температура (°C)", "cp1251"), ("温度(℃)", "cp932"), ("温度(℃)", "gbk"), ("°F", "mac_roman")],
)
def test_other_code_pages(save, text, encoding):
    assert read_text(save(text, encoding)) == text


def test_a_stated_encoding_wins(save):
    assert read_text(save("Čas", "cp1250"), "cp1250") == "Čas"
    with pytest.raises(InputError, match="--encoding"):
        read_text(save("Čas", "cp1250"), "utf-8")


def test_what_is_not_text_is_named(save, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="binary"):
        read_text(save(bytes(range(256)) * 4))


def test_a_file_past_the_limit_is_refused_unread(save):
    path = save("")
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="500 MB"):
        read_text(path)


def test_toml_from_notepad(save):
    assert read_toml(save('a = 1\r\nb = "°C"\r\n', "utf-16")) == {"a": 1, "b": "°C"}


@pytest.mark.parametrize("text", ["a = 1\nb = = 2\n", "a = 1\nb = ["])
def test_a_toml_error_names_file_and_line(save, text):
    with pytest.raises(InputError, match=r"data\.csv.*line 2"):
        read_toml(save(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = 1\nb\u00a0= 2\n", "line 2.*no-break"),
        ("a = “text”\n", "typographic quotes"),
        ("```toml\na = 1\n```\n", "Markdown fence"),
        ("a = −1\n", "minus sign"),
        ("a = 0,5  # K\n", "decimal comma"),
        ('file = "C:\\logs\\a.csv"\n', "single quotes"),
        ('title = "表示"\n'.encode("cp932"), "save it as UTF-8"),
    ],
)
def test_a_toml_error_names_what_an_editor_hides(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_toml(save(text))
