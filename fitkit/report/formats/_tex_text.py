"""Any text as ASCII that pdflatex sets literally, whatever the font encoding."""

import re
import unicodedata

from fitkit.report.text import Rich, Span, spans_of

_GREEK_NAMES = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma "
    r"\sigma \tau \upsilon \varphi \chi \psi \omega "
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma T \Upsilon \Phi X \Psi \Omega"
)
_SIGN_NAMES = (
    r"- \pm \times \cdot \cdot \leq \geq \approx \neq \infty \partial \int \sum \surd \rightarrow {}^\circ {}' "
    r"\langle \rangle \phi \epsilon \propto \sim < > | \backslash"
)
_MATH = dict(
    zip("αβγδεζηθικλμνξοπρςστυφχψωΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", _GREEK_NAMES.split(), strict=True)
)
_MATH |= dict(zip("−±×·⋅≤≥≈≠∞∂∫∑√→°′⟨⟩ϕϵ∝∼<>|\\", _SIGN_NAMES.split(), strict=True))
_LETTER_NAMES = "ss o O l L ae AE oe OE i AA aa S dag ldots textmu textasciitilde textasciicircum textasciigrave"
_TEXT = {
    mark: rf"\{name}{{}}"
    for mark, name in zip("ßøØłŁæÆœŒıÅå§†…µ~^`", _LETTER_NAMES.split(), strict=True)
}
_TEXT |= {mark: f"\\{mark}" for mark in "&%$#_{}"} | {mark: f"{{{mark}}}" for mark in "[]*"}
_TEXT |= {
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    '"': "''",
    "⁄": "/",
    "đ": "d",
    "Đ": "D",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def _character(mark: str) -> str:
    if mark in _TEXT:
        return _TEXT[mark]
    if mark in _MATH:
        return f"${_MATH[mark]}$"
    if mark.isascii():
        return mark
    base, *rest = list(unicodedata.normalize("NFKD", mark))
    if base == mark or not (base.isascii() or base in _MATH):
        return rf"{{[}}U+{ord(mark):04X}{{]}}\allowbreak{{}}"  # pdflatex has no glyph for it
    text = _character(base)
    for other in rest:
        if other in _ACCENTS and base.isascii():
            text = f"\\{_ACCENTS[other]}{{{text}}}"
        elif not unicodedata.combining(other):
            text += _character(other)
    script = _SCRIPTS.get(unicodedata.decomposition(mark).split()[0])
    return f"{script}{{{text}}}" if script else text


def _literal(text: str) -> str:
    # Braces keep two hyphens from becoming a dash.
    return "{}".join("".join(map(_character, part)) for part in re.split(r"(?<=-)(?=-)", text))


def _span(span: Span) -> str:
    text = _literal(span.text)
    if span.style == "italic":
        return (
            f"${text}$" if text.isalpha() else text if span.text in _MATH else rf"\textit{{{text}}}"
        )
    return {"sub": rf"\textsubscript{{{text}}}", "sup": rf"\textsuperscript{{{text}}}"}.get(
        span.style, text
    )


def _equation(line: str) -> str:
    line = re.sub(r"[^ -~]", lambda found: rf"\mbox{{{_character(found[0])}}}", line)
    return rf"$\displaystyle {line}$"


def tex(text: str) -> str:
    if isinstance(text, Rich) and text.latex:
        return "\\par\\smallskip\n".join(map(_equation, text.latex)) + r"\par\smallskip"
    # Formulas that touch are joined, as "$$" is hard to read.
    return re.sub(r"(?<!\\)\$\$", " ", "".join(map(_span, spans_of(text))))
