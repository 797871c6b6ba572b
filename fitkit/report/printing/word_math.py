"""A formula in LaTeX as an equation that Word can edit, by way of MathML."""

import re
from collections.abc import Sequence
from html import unescape
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape, quoteattr

# For each element of MathML: Word's, and the names of its arguments.
_STRUCTURES = {
    "mfrac": ("f", ("num", "den")),
    "msub": ("sSub", ("e", "sub")),
    "msup": ("sSup", ("e", "sup")),
    "msubsup": ("sSubSup", ("e", "sub", "sup")),
}
_SCRIPTS = ("msub", "msup", "msubsup")
_LIMITS = {"msub": ("sub",), "msup": ("sup",), "msubsup": ("sub", "sup")}
_LIMITS |= {"munder": ("sub",), "munderover": ("sub", "sup")}
_ROWS = ("math", "mrow", "mstyle", "mpadded")
_TOKENS = ("mi", "mn", "mo", "mtext")
_LARGE_OPERATORS = ("∑", "∫", "∏")
_UPRIGHT = re.compile(r"\\mathrm\{((?:[A-Za-z/]|\\ |\{\}\^\{-?\d\})+)\}")
_ENDS_OF_TERMS = ("+", "−", "=", ",", ")", "]")


def word_equation(formula: str) -> str | None:
    """An <m:oMath>, or None if the formula holds what is not translated."""
    from latex2mathml.converter import convert_to_element

    formula = _UPRIGHT.sub(_as_text, formula)
    try:
        return f"<m:oMath>{_translated(convert_to_element(formula))}</m:oMath>"
    except Exception:  # latex2mathml's own errors have no common base
        return None


def _as_text(upright: re.Match[str]) -> str:
    """latex2mathml would set a single upright letter in italics, and cut words into letters."""
    words = upright[1].replace("\\ ", " ")
    return "{" + re.sub(r"[A-Za-z/ ]+", r"\\text{\g<0>}", words) + "}"


def _translated(element: Element) -> str:
    children = list(element)
    if element.tag in _TOKENS:
        return _run(element)
    if element.tag == "mspace":
        return _plain_run("\N{EM SPACE}") if element.get("width") in ("1em", "2em") else ""
    if element.tag in _ROWS:
        return _delimited(children) if _is_delimited(children) else _sequence(children)
    if element.tag == "msqrt":
        hidden = '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>'
        return f"<m:rad>{hidden}<m:e>{_sequence(children)}</m:e></m:rad>"
    name, arguments = _STRUCTURES[element.tag]
    return f"<m:{name}>{_arguments(arguments, children)}</m:{name}>"


def _arguments(names: Sequence[str], elements: Sequence[Element]) -> str:
    pairs = zip(names, elements, strict=True)
    return "".join(f"<m:{name}>{_translated(element)}</m:{name}>" for name, element in pairs)


def _paired(elements: Sequence[Element]) -> list[Element]:
    """With each pair of plain brackets as one row, as \\left and \\right would make it."""
    found: list[Element] = []
    opened = []
    for element in elements:
        has_no_base = element.tag in _SCRIPTS and not len(element[0]) and not _text(element[0])
        if has_no_base and found:  # as in cm{}^3, for which Word would show an empty box
            element[0] = found.pop()
        bracket = element[0] if element.tag in _SCRIPTS else element
        found.append(element)
        if _text(element) in ("(", "["):
            opened.append(len(found) - 1)
        elif _text(bracket) in (")", "]") and opened:
            start = opened.pop()
            row = Element("mrow")
            row.extend([*found[start:-1], bracket])
            row[0].set("form", "prefix")
            row[-1].set("form", "postfix")
            if bracket is not element:
                element[0] = row
            found[start:] = [row if bracket is element else element]
    return found


def _sequence(elements: Sequence[Element]) -> str:
    xml = ""
    elements = _paired(elements)
    for place, element in enumerate(elements):
        if element.tag in _LIMITS and _text(element[0]) in _LARGE_OPERATORS:
            rest = elements[place + 1 :]
            length = _term_length(rest)
            return xml + _large_operator(element, rest[:length]) + _sequence(rest[length:])
        is_last = place == len(elements) - 1
        if element.tag == "mo" and (is_last or (place == 0 and _text(element) != "−")):
            xml += _plain_run(_text(element))  # LibreOffice wants an operand on each side
        else:
            xml += _translated(element)
    return xml


def _term_length(elements: Sequence[Element]) -> int:
    """How many of the elements after a sum or an integral belong to it."""
    for place, element in enumerate(elements):
        if _text(element) in _ENDS_OF_TERMS:
            return place
    return len(elements)


def _large_operator(element: Element, operand: Sequence[Element]) -> str:
    sign, *limits = element
    names = _LIMITS[element.tag]
    properties = f'<m:chr m:val="{_text(sign)}"/>'
    given = dict(zip(names, map(_translated, limits), strict=True))
    body = ""
    for name in ("sub", "sup"):
        properties += "" if name in given else f'<m:{name}Hide m:val="1"/>'
        body += f"<m:{name}>{given.get(name, '')}</m:{name}>"
    body += f"<m:e>{_sequence(operand)}</m:e>"
    return f"<m:nary><m:naryPr>{properties}</m:naryPr>{body}</m:nary>"


def _is_delimited(elements: Sequence[Element]) -> bool:
    """Whether these stand between \\left and \\right."""
    if len(elements) < 2:
        return False
    return elements[0].get("form") == "prefix" and elements[-1].get("form") == "postfix"


def _delimited(elements: Sequence[Element]) -> str:
    opener, closer = quoteattr(_text(elements[0])), quoteattr(_text(elements[-1]))
    brackets = f"<m:dPr><m:begChr m:val={opener}/><m:endChr m:val={closer}/></m:dPr>"
    return f"<m:d>{brackets}<m:e>{_sequence(elements[1:-1])}</m:e></m:d>"


def _text(element: Element) -> str:
    return unescape(element.text or "")


def _run(element: Element) -> str:
    text = _text(element)
    if text.startswith("\\"):
        raise ValueError(f"{text} is a command that latex2mathml does not know")
    is_upright = element.get("mathvariant") == "normal" or element.tag == "mtext"
    is_word = len(text) > 1 and element.tag != "mn"
    if is_upright or is_word or text in "*∗|()[]{}":
        return _plain_run(text)
    return f"<m:r>{_FONT}<m:t>{escape(text)}</m:t></m:r>"


_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'


def _plain_run(text: str) -> str:
    return f'<m:r><m:rPr><m:nor/></m:rPr><m:t xml:space="preserve">{escape(text)}</m:t></m:r>'
