"""Paragraphs and styled text in Word's XML. Sizes and lengths are in points."""

from xml.sax.saxutils import escape

from fitkit.report.text import spans_of

LINE_WIDTH = 450  # fits both A4 and Letter, with margins of an inch
_SCRIPTS = {"sub": '<w:vertAlign w:val="subscript"/>', "sup": '<w:vertAlign w:val="superscript"/>'}


def twips(points: float) -> int:
    """A length in Word's unit."""
    return round(20 * points)


def runs(text: str, size: float, bold: bool = False, italic: bool = False) -> str:
    """A run for each span."""
    xml = ""
    for span in spans_of(text):
        is_italic = italic or span.style == "italic"
        properties = "<w:b/>" if bold else ""
        properties += "<w:i/>" if is_italic else ""
        properties += f'<w:sz w:val="{round(2 * size)}"/>'
        properties += _SCRIPTS.get(span.style, "")
        content = f'<w:t xml:space="preserve">{escape(span.text)}</w:t>'
        xml += f"<w:r><w:rPr>{properties}</w:rPr>{content}</w:r>"
    return xml


def paragraph(
    content: str, keep_with_next: bool = False, tab: str = "", before: float = 2, side: str = "left"
) -> str:
    """A paragraph of some runs. `tab` is a `tab_stop`, and `before` the space above."""
    properties = "<w:keepNext/>" if keep_with_next else ""
    properties += tab
    properties += f'<w:spacing w:before="{twips(before)}"/><w:jc w:val="{side}"/>'
    properties += '<w:rPr><w:sz w:val="16"/></w:rPr>'  # or an empty cell would heighten its row
    return f"<w:p><w:pPr>{properties}</w:pPr>{content}</w:p>"


def tab_stop(kind: str, position: float) -> str:
    """A tab stop of a kind such as "right" or "decimal"."""
    return f'<w:tabs><w:tab w:val="{kind}" w:pos="{twips(position)}"/></w:tabs>'
