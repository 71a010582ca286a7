"""What a column's name says about it, in the commoner European languages and a few others.

The vocabularies are for `says`, which first parts a name into words, in lower case and without
accents: "DateDéclaration" is "date declaration".
"""

import re
import unicodedata
from functools import lru_cache


def _vocabulary(parts: str, words: str = "") -> re.Pattern[str]:
    """A pattern for any of the `parts` within a word, or any of the whole `words`.

    Both are lists of patterns parted by white space, in which "_" stands for a space.
    """
    choices = parts.split()
    if words:
        choices.append(rf"\b(?:{'|'.join(words.split())})\b")
    return re.compile("|".join(choices).replace("_", " "))


# Money

# What a claim cost: "Paid", "Schadenaufwand".
COST = _vocabulary(
    r"""loss cost paid payment payout incurred severity damage ultimate reserve outstanding settle
    recover indemni expense schaden aufwand zahlung entschadig \bcout reglement dommage uitkering
    erstatning ersattning korvaus odszkodowan wyplat убыт ущерб выплат 赔款 赔付 损失 損害 支払""",
    "pagado pagato pago paye regle betaald bezahlt gezahlt udbetalt utbetalt perte perdida danno",
)
# Any sum of money: "Amount", "Betrag", "(€)".
_SUM = _vocabulary(
    r"""amount size value betrag montant import[eo] bel[øo][bp] bedrag kwota castka osszeg tutar
    сумма 金额 金額 [€$£]""",
    "amt claims? gross net eur usd gbp monto cuantia valor custo schade schadelast",
)
PRICED = re.compile(f"{COST.pattern}|{_SUM.pattern}")
# The same, or a total of anything.
MONEY = re.compile(rf"{PRICED.pattern}|\b(?:sum|total)\b")
# A word that is as often for a grade or a count as for money.
VAGUE = _vocabulary("size severity", "claims total sum")
# A name that ends with the loss itself, whatever comes before: "Insured loss", "Limited losses".
LOSS_LAST = re.compile(r"(?:loss(?:es)?|damages?|schaden)(?: amount| amt)?\W*(?:[(\[].*)?$")
# Money restated in another year's prices: "Normalised 2020", "Indexed".
RESTATED = _vocabulary(
    r"normali[sz] adjusted inflat indexed indexi indexe trended revalu actuali[sz] bereinigt",
    r"(?:19|20)\d\d as_if real",
)
# A part of a claim, or a stage of it, with no word for money: "Contents", "Approved".
PART = _vocabulary("", "contents buildings? approved agreed allowed awarded claimed fees? legal")
# A term of the policy, which is money but not a claim: "Premium", "Sum insured".
TERMS = _vocabulary(
    r"""premi(?:um|e|o) deductible exposure \blimit retention pramie praemie selbstbeh franchise
    franquicia versicherungssumme verzekerd \bassure asegurad assicurat skladk""",
    r"""prime prima at_risk tiv eigen_risico sum_?insured insured(?!_(?:claim|paid|cost))
    (?:vehicle|veh|car|property|building|house|market)_value""",
)

# Other numbers

# People and things that are counted: "Deaths", "Vehicles involved".
COUNTED = _vocabulary(
    "death fatalit injur casualt killed victim affected homeless verletzte todes",
    """dead tote deces morts blesses muertos fallecidos heridos morti feriti doden vehicles
    witnesses claimants persons people children""",
)
# A measure that is not money: "Days open", "Loss ratio".
MEASURE = _vocabulary(
    r"% percent duration latitude longitude magnitude mileage dauer \bdure[e]\b",
    """days weeks months hours tage jours dias giorni dagen dage dagar dni delay delai lag ratio
    pct rate score factor share lat lon lng speed km""",
)
# A number that identifies, counts or classifies: "Claim no", "Postcode", "Cause".
IDENTIFIER = _vocabulary(
    r"# (?:claim|policy|loss|schaden?|skade)(?:id|no|nr|nb|num|ref)\b nummer anzahl 编号 番号",
    """id uid uuid idpol no nr nb num n° number numero numer nombre aantal antal ref reference code
    zip postcode key row rownames unnamed count cnt phone номер""",
)
# A word that often names such a number, but may only qualify an amount: "Policy", "Age".
CLASSIFIER = _vocabulary("", "policy index age month quarter week type status cause flag class")

# Time

# A year: "Accident year", "AY", "Jahr".
YEAR = _vocabulary(
    r"year jahr jaar skadea?ar\b",
    "yr ay uy fy period annee exercice anno ano ejercicio ar aar rok vuosi год 年度",
)
# A date or a time: "Date of loss", "LOSS_DT", "Datum".
DATE = _vocabulary(
    r"date\b \bdate datum dato\b schadentag 日期",
    "dt dol data fecha time timestamp day when дата",
)
MONTH = _vocabulary("month monat maand yyyymm period", "ym mois mes mese maned manad")
QUARTER = _vocabulary("quarter quartal trimest kwarta kvartal", "qtr yq")
# The event itself, in the name of a date: "Accident date", "Date de survenance".
OCCURRENCE = _vocabulary(
    r"""loss accident occur incident event injury damage schade skade unfall ereignis eintritt
    sinist siniest survenance ocurr accadiment avveniment ongeval szkod zdarzen vahinko убыт
    事故 出险 発生""",
    "dol doa ay acc origin",
)
# A later step in the life of a claim: "Date reported", "Zahlungsdatum".
HANDLING = _vocabulary(
    r"""report notif advis receiv regist open clos settl paid pay transact book enter entry creat
    meld zahl abschluss regulier buchung declar ouvert clotur reglement paiement denunc aviso
    apertura cierre chiusura pag[oa] liquid betal betaal zglosz wyplat underwrit""",
    "uy uw fnol filed policy",
)
# A date or a year that is not about the claim: of birth, of a car, of the policy or of the extract.
UNRELATED = _vocabulary(
    r"""birth geburt naissance nacimiento nascita nascimento geboorte f[øo]dsel urodz рожд
    model manufact built construc baujahr bouwjaar bygge fabrica immatric matricul zulassung
    produkc vintage licen[cs] founded purchase incept expir renewal valuation stichtag
    develop abwicklung registration_year year_of_(?:first_)?reg first_reg""",
    r"""dob yob yom mfg mfr born build make as_?of as_at extract(?:ed)? exported
    updated dev since years hired?
    (?:auto|car|veh|vehicle|vehicule|vehiculo|veicolo|fahrzeug)(?:_reg\w*)?
    (?:policy|cover|contract)_(?:start|end|bind|issue|effective) effective""",
)
# The maker of a vehicle, and its model. A bare "Year" next to them is the vehicle's.
MAKE = _vocabulary("manufacturer hersteller", "make marque marke marca marka merk")
MODEL = _vocabulary(r"\bmodel")
# Numbers that count periods, and are never years of two digits.
PERIOD = _vocabulary("period")

# Kinds of table

# A claim, as the thing that a column identifies or counts.
CLAIM = _vocabulary(
    r"claim(?!ant) schade skade skador sinist siniest szkod vahinko убыт 赔案",
    "clm loss losses incident case file dossier expediente",
)
# The same as a whole name, with no word such as "number".
CLAIM_ALONE = re.compile(r"^(?:claim|case|file|dossier|sinistr[eo]|siniestro|schadenfall)$")
# A number of things: "Claim count", "nclaims", "Anzahl Schäden".
COUNT = _vocabulary(
    r"count\b anzahl zahl\b aantal antal liczba freq \bn(?:um|b|o)?claims? claimnb",
    "n(?!°) nb nbr cnt nombre claims losses sinistres siniestros sinistri",
)
# The same in words that no ID has, as "Claims no" may: "Number of claims".
HOW_MANY = _vocabulary(
    r"(?<!ac)count\b anzahl aantal antal liczba freq (?:#|\b(?:number|num|no|nr))_of\b",
    "cnt (?:nombre|nbr?)_(?:de_)?sinistres",
)
# What happened before the row's own claim: "Prior claims".
EARLIER = _vocabulary("prior previous past history vorsch anterieur", "prev last free")
# What only a table of policies needs.
EXPOSURE = _vocabulary("exposure exposition exposicion esposizione jahreseinheit", "expo")
POLICY = _vocabulary("polic poliz polis contra[ct] vertrag", "idpol pol")
# The age of a year of claims, in a triangle: "dev_lag", "Abwicklungsjahr".
DEVELOPMENT = _vocabulary(
    "develop abwicklung entwicklung desarrollo sviluppo ontwikkel udvikling maturity", "dev dy lag"
)
CUMULATIVE = _vocabulary("[ck]umul acumul", "cum")
# The day on which the books were read: "Valuation date", "As at".
VALUATION = _vocabulary("valuation snapshot stichtag bewertung", "as_?of as_?at eval val_date")
# Money that moved since the last such day, and so may be added up: "Change in incurred".
MOVEMENT = _vocabulary("increment movement change payment transaction zahlung veranderung", "incr")
# How far a claim has come, which does not say what its amount is.
STATUS = _vocabulary("status statut", "state stage estado stato")

# Where the words of "LossDate", "IDClaim", "loss_date" and "loss.date" part.
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=ID)(?=[A-Z][a-z])|[_.]")
# The asides in "paid to date", "cost per year" and "loss (policy basis)".
_ASIDE = re.compile(r"\bto date\b|\bper \w+|(?<=\w )\([a-z ]{4,}\)")
# The start of what only qualifies a sum of money: "loss net of deductible", "paid at year end".
_QUALIFIER = _vocabulary(
    r"(?<=\bnet_)of\b (?<=\bgross_)of\b (?<=\bnet_)de\b (?<=\bnetto_)d \bat_(?!risk)",
    """after before above below over under less minus excess xs excl excluding incl including
    up_to within without with in for by capped limited subject nach vor ohne abzuglich abzgl inkl
    apres avant hors sans despues tras sin dopo na efter etter""",
)
_CLAIMS = re.compile(r"\bclaims?\b")
_REMEMBERED = 1024  # names: each is asked about many times


def says(name: str, *vocabularies: re.Pattern[str]) -> bool:
    """Whether a column's name has a word from any of these."""
    words = words_of(name)
    return any(vocabulary.search(words) for vocabulary in vocabularies)


def is_only_claims(name: str) -> bool:
    """Whether the name has no word for money but "claim", as in "Prior claims"."""
    return not MONEY.search(_CLAIMS.sub("", words_of(name)))


@lru_cache(maxsize=_REMEMBERED)
def words_of(name: str) -> str:
    """The words of a name that say what it is, without those that only qualify it."""
    letters = unicodedata.normalize("NFKD", name)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = " ".join(_WORD_BREAK.sub(" ", plain).lower().replace("ł", "l").split())
    words = _ASIDE.sub("", words)
    for qualifier in _QUALIFIER.finditer(words):
        head = words[: qualifier.start()]
        if PRICED.search(_CLAIMS.sub("", head)):
            return head.strip()
    return words.strip()
