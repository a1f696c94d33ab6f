"""The many spellings of a unit, and the one that `Spectrum` uses for each."""

import re
import unicodedata
from functools import lru_cache

RAMAN = "Raman shift cm-1"
ANGSTROM = "angstrom"

_PER_CM = r"(?<![a-z])cm ?\^?[({]? ?-? ?1(?!\d)|(?<![a-z])1? ?/ ?cm\b|\bper.?cm\b"
# An inverse length is no wavelength, and a bare A is an absorbance.
_ANGSTROM = (
    r"(?<!1/)(?:(?<![^\W\d])å(?![^\W\d])|[aå]ngstr(?:o|ö|oe)ms?\b)(?! ?\^?\(?-1)"
    r"|(?:wave.?len\w*|lambda|λ) ?(?:[(\[]aa?[)\]]|[/,] ?aa?$)"
)
_X_UNITS = (
    (RAMAN, r"raman.?(shift|versch)|^raman$|rel\.? ?(1/cm|cm)|ラマンシフト|拉曼位移"),
    ("cm-1", _PER_CM),
    ("nm", r"(?<![a-z])nm(?![a-z])|nanomet|\bнм\b"),
    ("um", r"(?<![a-z])[uμ]m(?![a-z])|micromet|micron|\bмкм\b"),
    (ANGSTROM, _ANGSTROM),
    ("eV", r"(?<![a-z])ev(?![a-z])|electron.?volt"),
    ("cm-1", r"wave.?n(umber|o\b)|wellenzahl|nombre d.onde|n.mero d.{1,2}onda|波数|см-1|^wn$"),
)
_X_WORDS = re.compile(
    r"wave.?len|^wavel\b|^#?wave$|wellenl|longueur d|longitud de|lunghezza d"
    r"|длина волны|波長|波长|파장"
    r"|^(lambda|λ|wl|shift|frequency|energy|photon energy|x.?axis)\b"
)
_Y_UNITS = (
    ("Kubelka-Munk", r"kubelka|^k-?m$|\(k-?m\)|^f\(r\)$"),
    ("log(1/R)", r"log(10)? ?\(? ?1 ?/ ?r|-log(10)? ?\(?r"),
    ("absorbance", r"log(10)? ?\(? ?1 ?/ ?t\b|-log(10)? ?\(?t"),
    ("", r"\b(log|ln)|deriv|coeff|delta|δ"),  # a function of a quantity is not that quantity
    ("absorbance", r"absorban|absorb.ncia|assorbanza|extinktion|吸光度|^(abs|od|a)\.?$"),
    ("absorbance", r"^(optical density|absorption|оптическая плотность)$|^abs\b"),
    ("transmittance", r"transmit+an|trasmittanza|透過率|透过率|пропускание|% ?t\b|\bt ?[(\[]?%"),
    ("transmittance", r"^%? ?(percent )?(transmission|trans\.?|t) ?%?$|^transmission ?[(\[/,]"),
    ("reflectance", r"refle[ck]tan|r.flectance|反射率|% ?r\b|\br ?[(\[]?%"),
    ("reflectance", r"^%? ?(percent )?(reflection|reflexion|reflectivity|refl\.?|r) ?%?$"),
    ("counts", r"^(ccd )?(counts?|cnts?|cts)\.?$"),
    ("intensity", r"^#?(raman.)?(intensit(y|.t|.)|intens|int)\.?$"),
)
_ANY_Y_UNIT = re.compile("|".join(pattern for _, pattern in _Y_UNITS))
_EMISSION = re.compile(
    r"(?i:luminescen[cz]|lumineszen|fluorescen[cz]|fluoreszenz|phosphorescen|emission|蛍光|荧光|発光)"
    r"|(?<![A-Za-z])(PL(?![A-Za-z])|[Pp]l([ _](?i:int|spectr|count|signal)|$))"
)
_EXCITATION = re.compile(
    r"(?<![a-z])ple(?![a-z])|excitation[ _]?(spectr|scan|$|(wavel\w*)? ?([(\[/,] ?nm\W?)?$)", re.I
)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:200]).casefold()
    return re.sub("[−–]", "-", text).replace("_", " ").strip(" \t\"'")


@lru_cache(maxsize=512)
def x_unit(text: str) -> str:
    """The unit that a heading or a unit's name states, or empty."""
    plain = _plain(text)
    return next((unit for unit, pattern in _X_UNITS if re.search(pattern, plain)), "")


@lru_cache(maxsize=512)
def names_axis(heading: str) -> bool:
    """Whether a heading is that of a spectral axis. `532 nm` and `Abs (1/cm)` are not."""
    plain = _plain(heading)
    if re.search(r"\d ?(nm|[uμ]m|ev|cm|å)|absor|coeff|alpha|intens|radian|flux", plain):
        return False
    return bool(x_unit(heading) or _X_WORDS.search(plain))


@lru_cache(maxsize=512)
def y_unit(text: str) -> str:
    """The quantity that a heading or a unit's name states, or empty."""
    plain = _plain(text)
    if not re.search(r"[^\W\d]", plain):  # a wide table has thousands of numbers for headings
        return ""
    bracket = re.fullmatch(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]", plain)
    # `T (K)` is a temperature, so a single letter counts only alone.
    parts = [part for part in bracket.groups()[::-1] if len(part) > 1] if bracket else []
    if not any(map(_ANY_Y_UNIT.search, (plain, *parts))):
        return ""
    for unit, pattern in _Y_UNITS:
        if any(map(re.compile(pattern).search, (plain, *parts))):
            return unit
    return ""


@lru_cache(maxsize=512)
def says_emission(text: str) -> bool:
    """Whether a heading or a technique's name is that of emitted light. `fluorescein` is not."""
    return bool(_EMISSION.search(text[:200]) and not says_excitation(text))


@lru_cache(maxsize=512)
def says_excitation(text: str) -> bool:
    """Whether the light is recorded against the wavelength that excites it."""
    return bool(_EXCITATION.search(text[:200]))


def is_percent(text: str) -> bool:
    """Whether a y unit says that its values are in percent. The 5% of a name does not."""
    return bool(re.search(r"(?<![\d ])\s*%|^%|percent", _plain(text)))
