"""What a manuscript calls each model. Stored runs have only the names, so the words are here."""

_TITLES = {
    "antoine": "Antoine equation",
    "arrhenius": "Arrhenius equation",
    "arrhenius-series": "series in 1/T and p",
    "b-eta": "Rainwater–Friend viscosity equation",
    "b-lambda": "initial-density conductivity equation",
    "clarke-glew": "Clarke–Glew equation",
    "composition-series": "power series in composition",
    "comunas": "Comuñas equation",
    "dippr-100": "polynomial in temperature",
    "dippr-101": "DIPPR 101 equation",
    "dippr-102": "DIPPR 102 equation",
    "dippr-105": "Rackett (DIPPR 105) equation",
    "dippr-106": "DIPPR 106 equation",
    "dippr-107": "Aly–Lee (DIPPR 107) equation",
    "expression": "correlation",
    "gma": "GMA equation of state",
    "guggenheim": "Guggenheim equation",
    "jouyban-acree": "Jouyban–Acree equation",
    "kihara": "Kihara potential",
    "lambda-int": "dilute-gas conductivity equation",
    "lennard-jones": "Lennard-Jones potential",
    "log-series": "logarithmic polynomial in temperature",
    "mie": "Mie potential",
    "peng-robinson": "Peng–Robinson equation of state",
    "polynomial": "polynomial",
    "power-series": "power series",
    "redlich-kister": "Redlich–Kister equation",
    "square-well": "square-well potential",
    "stockmayer": "Stockmayer potential",
    "sutherland": "Sutherland-potential equation of state",
    "sutherland-viscosity": "Sutherland viscosity equation",
    "tait": "Tammann–Tait equation",
    "vft": "Vogel–Fulcher–Tammann equation",
    "wagner": "Wagner equation",
}


def model_title(name: str) -> str:
    """Such as "GMA equation of state". A user's own model keeps its name."""
    return _TITLES.get(name, f"{name} model")
