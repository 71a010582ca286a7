"""What counts as a currency beside an amount. Any other suffix may change the number."""

import re
import unicodedata

# A currency written in Latin letters.
_CODES = (
    "EUR|USD|GBP|CHF|JPY|CNY|DKK|NOK|SEK|ISK|PLN|CZK|HUF|RON|RUB|TRY|INR|CAD|AUD|NZD|BRL|MXN|ZAR|"
    "KRW|SGD|HKD|ILS|AED|IDR|euros?|kr|s?fr|rs|Ft|lei|TL"
)
_WORDS = (
    "zł Kč đ руб р грн лв ден дин тг сом сум δρχ ευρώ 円 元 圓 圆 日元 美元 欧元 人民币 원 "
    "บาท रु ر.س د.إ ريال درهم ש״ח"
)

_LAST_COMMON_CHARACTER = 0x2100  # Unicode's block of currency signs ends here
_SIGNS = [
    character
    for character in map(chr, range(_LAST_COMMON_CHARACTER))
    if unicodedata.category(character) == "Sc"
] + ["￡", "￥", "￦", "﷼"]

_CODE_OF_SIGN = {"€": "EUR", "$": "USD", "US$": "USD", "£": "GBP"}


def _garbled() -> set[str]:
    """What the commoner currencies look like when a file is read in the wrong code page."""
    saved_as = ["utf-8", "cp1250", "cp1251", "cp1252", "mac-roman", "cp850", "cp932", "gbk"]
    forms = {"\N{REPLACEMENT CHARACTER}"}
    for currency in ["€", "£", "¥", "₹", "zł", "Kč", "руб", "грн", "лв", "円", "元"]:
        for encoding in saved_as:
            data = currency.encode(encoding, "replace")
            forms |= {data.decode("cp1252", "replace"), data.decode("latin-1")}
    return {form for form in forms if "?" not in form and not form.isnumeric()}


_NOT_LATIN = "|".join(map(re.escape, sorted({*_WORDS.split(), *_SIGNS, *_garbled()} - {"$"})))
# A code, a dollar such as US$, or another sign or word. The lookahead only saves time.
CURRENCY = rf"(?:(?=[^\d\s])(?:(?:{_CODES}|{_NOT_LATIN})\.?|[A-Z]{{0,2}}\$))"
# A currency alone, perhaps in brackets: "EUR", "(€)".
_CURRENCY_ALONE = re.compile(rf"[(\[]?{CURRENCY}[)\]]?", re.IGNORECASE)


def is_currency(cell: str) -> bool:
    return bool(_CURRENCY_ALONE.fullmatch(cell))


def currency_code(written: str) -> str:
    """One spelling for each currency, so that € and EUR are not taken for two."""
    currency = written.upper().rstrip(".")
    return _CODE_OF_SIGN.get(currency, currency)
