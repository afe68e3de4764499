"""What a column's heading says that it holds.

The words are English, Spanish, French, Portuguese and German, and those of CMSY (yr, ct, bt),
JABBA and SPiCT (timeC, obsC, obsI, obsE, stdevfacI). They are matched without case or accents.
"""

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, cast

Kind = Literal["year", "catch", "discards", "index", "effort", "error", "count", "other", "unknown"]


@dataclass(frozen=True)
class _OnUse:
    """Stands for a pattern, which is compiled when first used. A run needs few of them."""

    pattern: str

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return vars(self).setdefault(name, getattr(re.compile(self.pattern), name))


def _any(*lines: str) -> re.Pattern[str]:
    """A pattern for any of some whole words. An underscore stands for a space."""
    choices = "|".join(" ".join(lines).split()).replace("_", " ")
    return cast(re.Pattern[str], _OnUse(rf"\b(?:{choices})\b"))


YEAR = _any(
    r"(?:(?:fishing|model|calendar|financial|fiscal|fish|f)_?)?(?:years?|yrs?)",
    r"(?:anos?|anio|anno)(?:_de_pesca)? (?:annees?|an)(?:_de_peche)? (?:fang|kalender)?jahre?",
)
TIME = _any(
    r"time(?:_?[cie])?(?:_\d+)? dates? fecha data datum (?:fishing_)?seasons? temporada saison",
    r"campana campagne safra epoca period[eo]? ejercicio fy yyyy",
)
AGE = _any(r"ages?(?:_(?:group|class))? edad(?:es)? idades? alter(?:sgruppe|sklasse)?")
TOTAL = _any(r"totals? totale?s? totaux totais tot sum suma soma somme summe \w*gesamt\w* all")
SUMMARY = _any(
    r"(?:grand_|sub_?)?totals? totales totaux totais sum suma soma somme summe \w*gesamt\w*",
    r"mean average avg median media promedio moyenne mittel(?:wert)? durchschnitt min max",
)
VALUE = _any(
    r"(?:obs_)?values? val valor(?:es)? valeurs? werte? obs observed data mean est estimates?"
)
UNITS = _any(r"units? unidad(?:es)? unites? unidades? einheit")
_CATCH = _any(
    r"catch(?:es)? yields? removals? harvests? capturas? captures? prises? fange? faenge",
    r"(?:gesamt|jahres)?fang(?:mengen?|ertrag|gewicht)? (?:gesamt)?(?:ertrag|ertraege?) caton",
    r"ct obs_?c cobs live_weight peso_vivo poids_vif lebendgewicht",
)
LANDINGS = _any(
    r"landings? landed desembar[cq]\w+ descargas? debarque\w+ apports? \w*anlandung(?:en)?"
)
_DISCARDS = _any(r"discard\w* descartes? rejets? rejeic\w+ ruckwurfe? rueckwuerfe? bycatch beifang")
UNCOUNTED = _any(r"unreported unallocated misreport\w* illegal iuu recreational customary")
_WEAK_CATCH = _any(
    r"c weight wt tonnage quantity cantidad quantite quantidade menge produ[ck]\w+",
    r"t tm mt kt kg lbs? pounds tonnes? tons? toneladas? tonnen",
)
_INDEX = _any(
    r"[bcln]pue cpua pue cp[hd] rpw [cl]pu[ef] index(?:es)? indi[cz]es? idx abunda\w+",
    r"abondance density densi[dt]\w+ dichte einheitsfang fangrate bt obs_?i",
)
_SURVEY_NAMES = (r"acoustics? acustic[oa]s? acoustiques? akusti\w+ \w*ibts medits evhoe depm",)
SURVEY_NAMES = _any(*_SURVEY_NAMES)
"""Words that say which survey a column is of, and not what it holds."""
_ABOUT_SURVEYS = _any(
    r"area coverage distance duration speed strata start end dates? day timing vessel ship gear km"
)
_SURVEY = _any(
    r"surveys? campanas? campanhas? campagnes?",
    r"cruceros? cruzeiros? prospecc?ao prospeccion releves?",
    *_SURVEY_NAMES,
)
_WEAK_INDEX = _any(r"dpue biomass[ae]? biomasa rendements? rendimientos? rendimentos? stock_size")
_EFFORT = _any(r"efforts? esfuerzos? esforcos? \w*aufwand obs_?e")
_WEAK_EFFORT = _any(
    r"hooks anzuelos hamecons anzois haken \w*days dias jours \w*tage hours hrs horas heures",
    r"\w*stunden trips viajes viagens mareas marees sorties \w*fahrten \w*reisen boats vessels",
    r"barcos buques embarca\w+ navires bateaux \w*schiffe boote fishers fishermen pescadores",
    r"pecheurs traps pots \w*lifts trampas nasas casiers covos sets hauls tows lances traits hols",
    r"dives nets kw nights noches nuits \w*nachte e eff",
)
_SPREAD_WORDS = (
    r"cvs? se sem sd sdlog logs[de] st_?d?_?(?:dev|err)\w* dev deviation",
    r"err errors? erros? erreurs? \w*fehler \w*abweichung stabw streuung \w*koeffizient desv\w*",
    r"ecart sigma var varian\w+ variacao variacion variation coef\w* rse pse uncertainty precision",
    r"incert\w+ unsicherheit",
)
_BOUND_WORDS = (
    r"low(?:er)? lwr lo high(?:er)? hi upp?(?:er)? upr min(?:im\w+)?",
    r"max(?:im\w+)? inf(?:erieure?|erior)? sup(?:erieure?|erior)? unter(?:e\w*|grenze) ober\w*",
    r"ci ic ki [lu]c[lib] c[li][lu] ub ul conf\w* konfidenz\w* interval\w* bounds? bornes?",
    r"quantile percentile [lupq]_(?:95|97|975|90|025|05) q_(?:2_5|5) 2_5 97_5 moe",
)
_SPREAD, _BOUND = _any(*_SPREAD_WORDS), _any(*_BOUND_WORDS)
_ERROR = _any(*_SPREAD_WORDS, *_BOUND_WORDS)
_COUNT = _any(
    r"n (?<!\d_)no nr nb num nobs number_of numero_de nombre_de? anzahl samples? sampled ss",
    r"^counts? (?:tow|haul|set|trip|station|sample|record|row|obs|cpue|index|survey)_counts?",
    r"stations? estaciones estacoes stationen records observations muestras amostras",
    r"freq echantillons \w*proben\w*",
)
_LIMIT = _any(
    r"tacc?s? quotas? quoten? \w+quoten? cuotas? cotas? cupos? limits? limites? allowable allowed",
    r"admissibles? permisible advice advised agreed recommended acl abc ofl cap target",
    r"acceptable aceptable aceitavel \w*empfehlung hochst\w+ avis consejo \w*trigger",
    r"[bfi]lim [bf]pa",
)
_OTHER = _any(
    r"\w*msy b_0 fbar mortality mortali\w+ recruit\w* reclut\w+ recrut\w+ rekrut\w+ juveniles?",
    r"larva[el] residuals? resid forecast projected cumul\w+ cum",
    r"acumulad\w+ kumul\w+ log ln anomal\w+ change ratio share proportion percent\w* pct",
    r"porcent\w+ prices? precios? prix precos? \w*preis revenue costs? usd eur euros? gbp dollars?",
    r"erlos temp temperatur\w* sst nao enso soi amo pdo oni salini\w+ depth rain\w* upwelling",
    r"chl\w* length longitud longueur talla taille comprimento lange condition",
    r"mean_(?:weight|wt|size)(?!_cpue) months? mes mois monat quarter qtr lat lon",
    r"latitude longitude catchability cohort class exploitation depletion weighting id code",
    r"lag(?:ged)? pressure prop positives? pesos reais",
    r"(?:harvest|discard)\w*_rates? \w*temperatur (?:poids|peso)_m\w+",
)
_DERIVED = _any(
    r"predicted pred fitted fit smooth\w* moving running rolling trend",
    r"\d+_(?:y|yrs?|years?|anos|ans|jahre)\w*",
)
FLEETS = _any(
    r"\w*trawl\w* \w*lines? longlin\w+ \w*seine\w* \w*nets? gill\w* pots? traps? hooks? dredge",
    r"bait\w* troll\w* arrastre arrasto palangr\w+ espinhel cerco enmalle chalut\w* senne filets?",
    r"\w*netz\w* \w*leine\w* artisanale? artesanal industri\w+ commercial comercial sport fleet",
    r"flota flottille frota flotte others? otr[oa]s autres outr[oa]s andere sonstige inshore",
    r"offshore coastal foreign domestic north\w* south\w* east\w* west\w* norte? sur sud sul nord",
    r"ost o?este? ouest area zon[ae] spring summer autumn fall winter ps gn bb otb",
)
"""Words for one fleet, area or season among several."""
NOMINAL = _any(r"nominale?s? nom raw unstandardi[sz]ed bruta?e?")
STANDARDISED = _any(r"standardi[sz]\w+ std stand estandarizad[oa] padronizad[oa] glm\w* gam")
IN_NUMBERS = _any(r"numbers? nos? n num numeros? nombres? anzahl stuck individuals fish")
MEAN = _any(r"mean average avg media promedio moyenne mittel(?:wert)? value valor valeur estimate")
_UNIT = _any(
    r"[gk]?t mt tm kgs? g lbs? tonn?e?s? toneladas? tonnen metric \d+ thousands? millions? miles",
    r"milliers mil tausend in en em of de del des da do the annual anual annuel(?:les?)? x",
)
_PER = re.compile(
    r"(?:/|\b(?:per|por|par|pro|je)\b) ?(?:\d+ ?)*(?:unit\w*|unidad\w*|einheit|effort|esfuerzo"
    r"|esforco|aufwand|[efh]|hrs?|hours?|horas?|heures?|stunden?|std|min\w*|d|days?|dias?|j|jours?"
    r"|tag|tows?|hauls?|sets?|lances?|traits?|hol|hooks?|anzuelos?|anzo\w+|hamecons?|haken|traps?"
    r"|pots?|\w*lifts?|trampa|nasa|casier|trips?|viaje|viagem|marea|maree|sortie|boats?|vessels?"
    r"|netz\w*|barco|bateau|navire|fisher\w*|pescador|pecheur|nets?|km|nm|m|ha|kw\w*|hp|fishing|sq)\b.*"
)
_RATE = _any(
    r"(?:catch|landings?)_(?:rates?|effort|per_(?!y|annum)\w+) ta[sx]as?_de_captura",
    r"taux_de_(?:capture|prise)s? captura_es\w+ (?:kg|t|n)_(?:h|hrs?|hour|day|tow|haul|trip|hook)",
)
# Phrases whose words would mislead apart.
_PHRASES = _any(
    r"high_seas log_books? max_n target(?:ed)?_(?:fisher\w+|species|cpue|effort)",
    r"(?:lower|upper)_(?:bay|river|estuary|lake|slope|shelf|gulf) sd_[23]\d",
)
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?")
_GLUED = re.compile(r"([cl]pue|(?<!by)catch(?:es)?(?!ab)|index(?:es)?|efforts?|landings|surveys?)")


@dataclass(frozen=True)
class Meaning:
    """What a heading says."""

    kind: Kind
    sure: bool = True
    """Whether it names the kind, rather than hinting at it as "tonnes" or "vessels" do."""
    words: str = ""
    """The words outside its brackets."""

    @property
    def qualifiers(self) -> frozenset[str]:
        """The words that tell it from others of its kind, as "trawl" in "Trawl catch (t)"."""
        rest = self.words
        for usual in (_CATCH, LANDINGS, _INDEX, _EFFORT, _WEAK_INDEX, TOTAL, VALUE, _UNIT):
            rest = usual.sub(" ", rest)
        return frozenset(rest.split())


def words(text: str) -> str:
    """Plain lower-case words with spaces between: "cpueCV" is "cpue cv". Slashes stay."""
    text = unicodedata.normalize("NFKD", re.sub("(?<=[nN])[\u00b0\u00ba]", "o ", text))
    text = re.sub(r"(?i)\b(d\. ?[ep]|e\. ?[ept])\b\.?(?!\w)", "sd", text)  # Its names abroad.
    text = re.sub(r"(?i)\bc\.p\.u\.e\b", "cpue", text)
    text = re.sub(r"\b([a-zA-Z])\. ?([a-zA-Z])\b\.?(?!\w)", r"\1\2", text)  # As in "c.v."
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text).casefold()
    return " ".join(re.findall(r"[^\W\d_]+|\d+|/", _GLUED.sub(r" \1 ", text)))


def unnumbered(heading: str, others: Container[str]) -> str:
    """A heading less the number that a program puts on a repeat of one of the `others`.

    R and pandas write se.1, and Excel se2. readr writes se...3, and numbers the first too.
    """
    for pattern in (r"(.*\D)\.\d+", r"([^\W\d_]+)_?\d+"):
        if (found := re.fullmatch(pattern, heading)) and found[1] in others:
            return found[1]
    return re.sub(r"(?<=.)\.{3}\d+$", "", heading)


def says(pattern: re.Pattern[str], heading: str) -> bool:
    """Whether a heading, less any brackets, is just one of a pattern's words, in any languages."""
    parts = words(_BRACKETS.sub("", heading).replace("\\", "/")).split(" / ")
    if pattern is YEAR and len(parts) == 2 and any(map(AGE.fullmatch, parts)):
        return any(map(YEAR.fullmatch, parts))  # The corner of a table by year and age.
    return len(heading) < 60 and all(map(pattern.fullmatch, parts))


def names_effort(heading: str) -> bool:
    """Whether a heading has a word for effort, be it a survey's."""
    text = meaning(heading).words
    return bool(_EFFORT.search(text) or _WEAK_EFFORT.search(text)) and not _INDEX.search(text)


def names_index(heading: str) -> bool:
    """Whether a heading has a word for an index, whatever else it says."""
    text = meaning(heading).words
    return bool(_INDEX.search(text) or _SURVEY.search(text))


def names_catch(heading: str) -> bool:
    """Whether a heading has a word for a catch, be it a survey's."""
    text = meaning(heading).words
    return bool(_CATCH.search(text) or LANDINGS.search(text)) and not _INDEX.search(text)


def names_bound(heading: str) -> bool:
    """Whether a heading is that of a bound or an interval, and not of a standard error."""
    text = words(heading)
    return bool(_BOUND.search(text)) and not _SPREAD.search(text)


def is_unit(text: str) -> bool:
    """Whether text gives only units, as "1000 t" and "kg/h" do."""
    rest = _PER.sub("", words(text))
    if rest == "de":
        return False
    return bool(_BRACKETS.fullmatch(text)) or not IN_NUMBERS.sub("", _UNIT.sub("", rest)).strip()


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning:
    """The kind of series that a heading names. Its brackets count only where they must."""
    whole, asides = words(_BRACKETS.sub(" ", heading)), _BRACKETS.findall(heading)
    main, aside = _RATE.sub("cpue", _PER.sub("cpue", whole)), words(" ".join(asides))
    main, aside = (_PHRASES.sub(lambda x: x[0].replace(" ", "x ", 1), y) for y in (main, aside))
    bare_aside = _PER.sub("", aside)
    found = _meaning(main)
    if says(YEAR, heading) or says(TIME, heading):
        found = Meaning("year")
    elif "\u00b1" in heading or "+/-" in heading or _ERROR.search(bare_aside):
        found = Meaning("error")
    elif (
        re.search("[%$\u00a3\u20ac]", heading) or _LIMIT.fullmatch(aside) or _OTHER.fullmatch(aside)
    ):
        found = found if found.kind == "error" else Meaning("other")
    elif _PER.search(aside) and found.kind in ("catch", "unknown"):
        found = Meaning("index")
    elif found.kind == "unknown" and (hint := _meaning(aside)).kind in ("index", "effort", "catch"):
        found = hint if hint.sure or hint.kind == "effort" else found
    return replace(found, words=main)


def _meaning(text: str) -> Meaning:
    caught = _CATCH.search(text) or LANDINGS.search(text)
    indexed, surveyed = _INDEX.search(text), _SURVEY.search(text)
    if _ERROR.search(text):
        return Meaning("error")
    if _LIMIT.search(text) or _OTHER.search(text) or text in ("f", "m", "z", "r", "q"):
        return Meaning("other")
    if _DERIVED.search(text):  # It may serve as an index where there is no plain one.
        return Meaning("other", sure=not (indexed or surveyed))
    if caught and not indexed and re.search(r"\b(value|valor|valeur|wert)\b", text):
        return Meaning("other")
    if not (caught or indexed or _EFFORT.search(text)) and re.search(r"\b(years?|yr|time)\b", text):
        return Meaning("effort", sure=False) if "fishing time" in text else Meaning("other")
    used = _WEAK_EFFORT.search(text) or _EFFORT.search(text)
    if surveyed and used and not indexed:
        return Meaning("count")
    if (
        surveyed
        and _ABOUT_SURVEYS.search(text)
        and not _ABOUT_SURVEYS.sub("", _SURVEY.sub("", text)).strip()
    ):
        return Meaning("other")
    if _COUNT.search(text) and not (used and not indexed) and (not caught or " of " in text):
        # "Survey N" may be an index in numbers, which its values can show.
        return Meaning("count", sure=not (indexed or surveyed))
    if indexed or re.fullmatch(r"[iu]( \d+)?", text):
        return Meaning("index")
    if surveyed or _WEAK_INDEX.search(text):
        return Meaning("index", sure=bool(surveyed) and not caught)
    if _EFFORT.search(text):
        return Meaning("effort")
    if caught:
        over = re.search(r"\b(?:per|pro|je) (?!y|an|jahr|fleet|gear|area|countr)\w", text)
        return Meaning("index", sure=False) if over else Meaning("catch")
    if _DISCARDS.search(text) or UNCOUNTED.search(text):
        return Meaning("discards")
    if used and (used[0] != "e" or text == "e"):
        return Meaning("effort", sure=False)
    rest = _WEAK_CATCH.sub("", TOTAL.sub("", text))
    if rest != text and not _UNIT.sub("", rest).strip():
        return Meaning("catch", sure=False)
    return Meaning("unknown")
