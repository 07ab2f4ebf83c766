"""What a column's labels say about its series."""

import re

from app.files.words import any_word, plain
from app.histories.reading.columns import Column
from app.histories.reading.options import Basis, Role
from engine.history import YEARLY

_NOT_A_PRICE_INDEX = any_word(
    "inflation (?:adjusted|adj|protected|linked|indexed)", "(?:after|for|net of|before) inflation"
)
# In order: "Total Bond Market" is a bond series.
_ROLES: dict[Role, re.Pattern[str]] = {
    "cpi": any_word(
        r"cpi\w*|cuur\w+|inflation|inflacion|inflazione|inflatie|consumer prices?|hicp|ipc|vpi|rpi",
        "verbraucherpreisindex|infl|teuerung|deflator|cost of living|^price level$",
    ),
    "bond": any_word(
        r"bonds?|bond\w+|t?bills?|treasur\w+|gilts?|fixed income|rf|risk ?free|cash|agg|bnd",
        r"\w*anleihen?|renten|obligations?|obligaties|bonos|obbligazioni",
    ),
    "stock": any_word(
        r"stocks?|stock\w+|equit(?:y|ies)|shares|s p ?(?:500)?|sp ?500|spx|msci|market|mkt|vwretd",
        "tsx|ftse|dax|vti|spy|aktien|actions|acciones|azioni|aandelen|acoes",
    ),
}
_YIELD = any_word(
    r"yields?|yld|ytm|interest|zins\w*|umlaufrendite|constant maturity|discount basis",
    r"d?gs[0-9]+(?:mo?)?|d?tb[0-9]+(?:ms|yr|wk)?|fedfunds|dff|irltlt\w+|tbl|lty|tnx|irx|tyx|fvx",
)
_YEARLY = any_word("annual|yearly|yoy|y y|ytd|12 ?m(?:onths?)?|year o(?:n|ver) year|p a|pc1")
_NOT_ITS_OWN = any_word("annuali[sz]ed|rolling|trailing|excess|mkt rf")
_DIFFERENCE = any_word("(?:risk|equity) premium|minus|spread")
_TITLED_NOT_MONTHLY = any_word(
    r"(?:annuali[sz]ed|rolling|trailing|12 months?|year o(?:n|ver) year|excess)(?: \w+){0,2}"
    " (?:returns|changes?|inflation)"
)
_TITLED_MONTHLY = any_word(
    "(?<!annualized )(?<!annualised )monthly (?:total |real |nominal )?returns"
)
_TITLED_LOG = any_word(r"(?:log|logarithmic|continuously compounded)(?: \w+)? returns")
_PRICE_ONLY = any_word(r"price (?:returns?|only|changes?)|(?:ex|excl\w*|without) dividends?")
_NOT_A_SERIES = any_word("volume|vol|wolumen|year|fraction|splits?|dividends?|openint")
RETURN_WORDS = any_word(
    r"\w*returns?|ret|vwretd|change|chg|rendite|rendements?|rentabilidad|rendimento|inflation|pch"
)
# Not Rendite or rendement, which also mean a yield.
_SAYS_RETURN = any_word(r"\w*returns?|ret|vwretd|performance|wertentwicklung|rentabilidade?")
_SAYS_MONTHLY = any_word("monthly|mom|m m|month o(?:n|ver) month|pch")
LEVEL_WORDS = any_word(
    r"index|indice|levels?|prices?|close|adjclose|nav|balance|growth of|kurs|cours|cpi\w*|hicp"
)
_LOG = any_word("log|ln|logarithmic|continuously compounded")
CUMULATIVE_WORDS = any_word("cumulative|cum")
_REAL = any_word(
    "real(?! (?:estate|assets?|money|time|world|life|data))",
    "reale?s|reel(?:le)?s?|inflation adj(?:usted)?|after inflation|deflated",
)
_NOMINAL = any_word(r"nominal\w*|nominaux|before inflation")
_NEGATION = any_word("not|non|no|nicht|pas|convert|or")
_ADJUSTED_CLOSE = any_word("adj(?:usted)? ?close|close adj(?:usted)?")
_CLOSE = any_word("close|price|last|schluss(?:kurs)?|zamkniecie|zuletzt|dernier|ultimo|cierre")
_HIGH_AND_LOW = (
    {"open", "high", "low"},
    {"hoch", "tief"},
    {"plus haut", "plus bas"},
    {"maximo", "minimo"},
    {"massimo", "minimo"},
)
_WITH_DIVIDENDS = any_word(r"adj\w*|total|tr|gross|net|nav|accumulation|reinvested")
_OTHER_CURRENCY = any_word("eur|euros?|gbp|cad|aud|chf|jpy|nzd|sek|nok|dkk")


def role_of(column: Column) -> Role | None:
    """A sheet's name counts for more than its titles, which may mention anything."""
    return next(filter(None, map(role_in, (column.label, *column.section.split(": ")))), None)


def role_in(text: str) -> Role | None:
    words = _NOT_A_PRICE_INDEX.sub("", plain(text))
    return next((role for role, pattern in _ROLES.items() if pattern.search(words)), None)


def is_yield(column: Column) -> bool:
    words = plain(column.label).replace("high yield", "")
    if RETURN_WORDS.search(words):
        return False
    if _YIELD.search(words) or {"rate", "rates", "taux"} & set(words.split()):
        return True
    titles = plain(" ".join(column.titles)).replace("high yield", "")
    is_titled_so = _YIELD.search(titles) and not RETURN_WORDS.search(titles)
    return (
        bool(is_titled_so)
        and role_in(column.label) in (None, "bond")
        and not LEVEL_WORDS.search(words)
    )


def is_not_a_monthly_return(column: Column) -> bool:
    """Whether the heading denies that each row holds its own month's, or year's, whole change."""
    words = plain(column.label)
    other_step = _SAYS_MONTHLY if column.step_months == YEARLY else _YEARLY
    is_difference = _DIFFERENCE.search(words) and role_in(words) != "cpi"
    return bool(_NOT_ITS_OWN.search(words) or other_step.search(words) or is_difference)


def says_level(column: Column) -> bool:
    return bool(LEVEL_WORDS.search(plain(column.label))) or is_quote(column)


def says_own_change(column: Column, role: Role) -> bool:
    words = _SAYS_MONTHLY if role == "cpi" else _SAYS_RETURN
    return bool(words.search(plain(column.label))) or is_from_crsp(column)


def title_against_monthly(column: Column) -> str | None:
    """A title that calls the returns yearly or excess ones, and is not just quoting a figure."""
    if "monthly" in plain(column.label):
        return None
    for title in reversed(column.titles):
        if _TITLED_MONTHLY.search(plain(title)):
            break
        words = _YEARLY.sub("", plain(title)) if column.step_months == YEARLY else plain(title)
        if _TITLED_NOT_MONTHLY.search(words) and not re.search(r"\d[.,]\d|\d ?%", title):
            return title
    return None


def holds_logs(column: Column) -> bool:
    words = plain(column.label)
    is_titled_so = any(
        _TITLED_LOG.search(t) and not _NEGATION.search(t) for t in map(plain, column.titles)
    )
    return bool(_LOG.search(words)) or (is_titled_so and "simple" not in words)


def is_price_only(column: Column) -> bool:
    return bool(_PRICE_ONLY.search(plain(column.label)))


def is_beside_the_point(column: Column) -> bool:
    words = plain(column.label)
    return bool(_NOT_A_SERIES.search(words)) and not (role_in(words) or RETURN_WORDS.search(words))


def is_quote(column: Column) -> bool:
    """Whether the table has a quote service's open, high, low and close."""
    headings = {plain(text) for row in column.table.block.header for text in row}
    return any(words <= headings for words in _HIGH_AND_LOW)


def is_adjusted_close(column: Column) -> bool:
    return bool(_ADJUSTED_CLOSE.search(plain(column.label)))


def closing_prices(columns: list[Column]) -> list[Column]:
    adjusted = list(filter(is_adjusted_close, columns))
    return adjusted or [c for c in columns if is_quote(c) and _CLOSE.search(plain(c.label))]


def may_lack_dividends(column: Column) -> bool:
    return not _WITH_DIVIDENDS.search(plain(column.label)) and not (
        RETURN_WORDS.search(plain(column.label))
        or any("total return" in plain(title) for title in column.titles)
    )


def is_from_crsp(column: Column) -> bool:
    """French's library opens each file so. Its returns are nominal, in percent."""
    opening = " ".join(" ".join(row) for row in column.table.block.sheet.rows[:2])
    return "created" in opening and "CRSP database" in opening


def basis_of(column: Column) -> Basis | None:
    if is_quote(column) or is_from_crsp(column) or is_adjusted_close(column):
        return "nominal"
    for text in (column.label, " ".join(column.titles)):
        words = plain(text)
        real, nominal = bool(_REAL.search(words)), bool(_NOMINAL.search(words))
        if real or nominal:
            is_clear = real != nominal and not _NEGATION.search(words)
            return ("real" if real else "nominal") if is_clear else None
    return None


def other_currency(column: Column) -> str | None:
    found = _OTHER_CURRENCY.search(plain(" ".join((column.label, *column.titles))))
    return found[0].upper() if found else None
