"""What the words of a header mean, in English, German, French, Dutch and Spanish."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case without accents, with `snake_case` and `camelCase` taken apart."""
    text = re.sub(r"(?i:[km]wh?p?)(?![a-z])", lambda unit: unit[0].upper(), text[:400])
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold().replace("ø", "o").replace("º", "°")
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if unicodedata.category(letter) not in _UNSEEN)
    text = " ".join("".join(letters).replace("_", " ").split())
    return re.sub(r"(?<![a-z])(k|m|kilo|mega)[ .-](wh?|watt)", r"\1\2", text)


_UNSEEN = ("Mn", "Cf")


class Words:
    """Whole words separated by spaces. `*` stands for more letters, and `_` for a space, a hyphen or nothing."""

    def __init__(self, words: str) -> None:
        choices = "|".join(words.split()).replace("*", "[a-z]*").replace("_", "[ -]?")
        self._pattern = re.compile(rf"(?<![a-z])(?:{choices})(?![a-z])")

    def __call__(self, text: str) -> bool:
        return self._pattern.search(plain(text)) is not None

    def removed_from(self, text: str) -> str:
        return self._pattern.sub("", plain(text))


TIME = Words(
    "*time* date* day* hour* period* interval* start* end* from to until mtu epoch unix* ts utc *zeit* *datum* tag "
    "von bis beginn* horodat* heure* jour debut fin tijd* van tot dag fecha* hora* dia inicio desde hasta"
)
START = Words("start* from begin* von ab *beginn anfang* debut ^de$ ^du$ ^van vanaf inicio inicial desde")
END = Words("end ends ending ended end(?:time|date|zeit|datum)* *ende to until till bis fin final tot eind* hasta ^au$")
ENDS_INTERVALS = Words("end_of_(?:the_|each_)?(?:interval|period) (?:interval|period|hour)_ending intervallende")
SIDE_NOTE = Words("revis* creat* updat* modif* publi* erstellt intraday billing invoice")
YEAR = Words("^(?:year|jahr|annee|an|jaar|ano)$")
MONTH = Words("^(?:month|monat|mois|maand|mes)$")
DAY = Words("^(?:day|tag|jour|dag|dia)$")
MINUTE = Words("^(?:minutes?|minuut|minuto)$")
HOUR = Words("hours? hr he stunde heure uur hora period* interval slot kwartier viertelstunde time zeit uhrzeit tijd")
DURATION = Words("duration dauer duree duur duracion length pas resolution")
TOTAL = Words(
    "*total* sum summe* gesamt* somme totaal som suma average mean mittel* moyenne gemiddeld* media min* max*"
)

STATUS = Words(
    "*status* statut estado *quality *qualitat qualite kwaliteit calidad valid* flag* notes? comment* remark* "
    "bemerkung* kommentar* opmerking* metodo estimated_?\\? ersatzwert* vraisemblance"
)
IDENTITY = Words(
    "id ids ean* mprn mpan prm pdl cups nmi esiid serial* *nummer number numero no nr code account entity* "
    "^(?:meter|zahler|zaehler|compteur|contador|sensor|register|registre|channel|kanal|area|zone|region|sequence)$ "
    "zahlpunkt* messlokation* marktlokation* obis*$ price_area bidding_zone"
)
UNIT = Words("^(?:units?|uom|(?:mass)?einheit|unites?|eenheid|unidad(?:es)?)$ unit_of_measure* [a-z]+_unit$")
NOT_A_SERIES = Words(
    "cost* *kosten cout* coste* importe amount_due betrag montant bedrag revenue standing reactiv* reactief blind* "
    "inducti* capaciti* indukti* kapaziti* k?varh? k?vah? voltage spannung tension spanning amps? frequen* co2 "
    "max ^min maxi* minimum minimal* self* eigen* direkt* autoconsom* autoconsum* zelf* batter* bateria* accu akku* "
    "*speicher* soc dew* apparent feels"
)
COUNTER = Words(
    "counter cumul* kumul* acumul* *zahlerstand* *zaehlerstand* *stand *standen index* lectura* lifetime "
    r"meter_read* register_read* today daily heute tages* vandaag (?<![\d.])[12]\.8\.\d"
)
# Registers and phases that add up to the whole.
PART = Words(
    r"day night peak off_peak shoulder high low normal t\d l[123] p[1-6] (?:tarif|tariff|tarief|rate|phase|fase)_\d "
    r"ht nt hochtarif niedertarif tag nacht hp hc (?:heures_)?(?:pleines|creuses) jour nuit dag dal piek hoog laag "
    r"normaal punta llano valle controlled(?:_load)? general (?<=[12]\.8\.)[1-9] [eb]\d"
)

PRICE = Words("*price* rates? *preis* prix *prijs* *prijzen precio* pvpc spot")
EXPORT = Words(
    "export* feed_in feed_out fed to_grid to_the_grid sold sell* return* received surplus *einspeis* eingespeist* "
    "uberschuss* ueberschuss* *verkauf* inject* vente vendu* terug* vertid* exceden* saliente inyec* venta "
    r"(?<![\d.])2\.(?:8|29|7)\.\d a-(?!\d) as(?=_kwh)"
)
IMPORT = Words(
    "import imports imported from_grid from_the_grid grid_consumption purchas* bought buy offtake delivered *bezug* "
    "bezogen* entnahme soutir* prelev* achat achet* afname afgenomen levering geleverd* importad* "
    "importacion entrante compra* "
    r"(?<![\d.])1\.(?:8|29|7)\.\d a\+ ae(?=_kwh) controlled_load"
)
CONSUMPTION = Words("consum* consom* usage used use demand *verbrauch* lastgang* *verbruik* gebruik")
NET = Words("net netto saldo")
GRID = Words("grid net netz* reseau red mains saldo")
PV = Words(
    "pv* solar* solaire photovolta* fotovolta* produ* generat* generad* generacion yield *erzeug* *ertrag* opwek* "
    "opgewekt opbrengst zonne*"
)
GAS = Words("gas* gaz erdgas* aardgas*")
# The first that fits names a power column.
LOADS = (
    ("heat_pump_el_kw", Words("heat_pump* warmepumpe* waermepumpe* pompe_a_chaleur warmtepomp* bomba_de_calor")),
    ("heat_kw", Words("heat heating *warme* *waerme* heiz* chaleur chauffage calor calefaccion")),
    ("ev_kw", Words("ev car wallbox* charger ladestation laadpaal voiture coche")),
    ("gas_kw", GAS),
)
HOUSE = Words("load house* home haus* last gesamtverbrauch maison huis* casa hogar")
TEMPERATURE = Words("*temperatu* temp t2m")
INDOORS = Words("indoor inside room innen* raum* interieur* binnen* interior flow vorlauf* module inverter water")
WIND = Words("wind* vent viento")
IRRADIANCES = (
    ("poa_w_m2", Words("poa tilted plane gti")),
    ("dni_w_m2", Words("dni direct_normal")),
    ("dhi_w_m2", Words("dhi diffus* difusa")),
    ("", Words("direct* direkt* beam")),
)
