import subprocess
import sys

import pytest

from delayexp import ConfigError
from delayexp.readers.text import decode

TEXT = "# Größe in µm\nname: Área\n"
WIDE = [f"utf-{bits}-{end}" for bits in (16, 32) for end in ("le", "be")]


@pytest.mark.parametrize("encoding", ["utf-8", *WIDE])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode(encoding, mark, line_end):
    assert decode((mark + TEXT.replace("\n", line_end)).encode(encoding), "f") == TEXT


def test_western_code_page_is_read_with_a_warning(caplog):
    assert decode(TEXT.encode("cp1252"), "f") == TEXT
    assert "f, line 1: not UTF-8" in caplog.text
    assert decode("é ".encode() + "é".encode("cp1252"), "f") == "é é"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a\nЛИЦ".encode("cp1251"), "f, line 2: the encoding"),
        ("a\n视觉皮层".encode("gbk"), "f, line 2: the encoding"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "control character"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(ConfigError, match=message):
        decode(data, "f")


def test_importing_it_leaves_numpy_alone():
    code = "import sys, delayexp.readers.text; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
