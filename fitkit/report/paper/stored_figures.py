"""The figures of a stored comparison. It keeps no points, so they cannot be drawn again."""

import re
from base64 import b64decode
from collections.abc import Mapping
from html import unescape

from fitkit.report.figures.canvas import DPI
from fitkit.report.figures.gallery import Picture
from fitkit.report.text import Rich, Span, Style, rich

# Both as `templates/parts.html` and `markup` write them.
_FIGURE = re.compile(r'base64,([\w+/=]*)">\s*<figcaption>(.*?)</figcaption>')
_STYLED = re.compile(r"<(i|sub|sup)>([^<]*)</\1>|<[^>]*>|([^<]+)")
_STYLES: Mapping[str, Style] = {"i": "italic", "sub": "sub", "sup": "sup"}
_PNG_WIDTH = slice(16, 20)  # where a PNG file states it


def stored_pictures(files: Mapping[str, bytes]) -> list[Picture]:
    """From the files of a comparison's folder, by path. Only its page has the captions."""
    stems = {content: path.removesuffix(".png") for path, content in files.items()}
    pictures = []
    for image, caption in _FIGURE.findall(files.get("report.html", b"").decode(errors="replace")):
        png = b64decode(image)
        stem = stems.get(png, "")
        if f"{stem}.pdf" in files:
            width = int.from_bytes(png[_PNG_WIDTH]) / DPI
            saved = {"png": png, "pdf": files[f"{stem}.pdf"]}
            pictures.append(Picture(stem.rpartition("/")[2], _styled(caption), width, saved))
    return pictures


def _styled(html: str) -> Rich:
    parts: list[str | Span] = []
    for tag, inner, plain in _STYLED.findall(html):
        parts.append(Span(unescape(inner), _STYLES[tag]) if tag else unescape(plain))
    return rich(*parts)
