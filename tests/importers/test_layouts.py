"""The same three days in many portals' layouts, in winter and across both clock changes."""

from datetime import UTC, datetime, timedelta
from itertools import groupby

import pytest

from tests.importers.samples import AUTUMN, SPRING, WINTER, comma, intervals, read, workbook

SECOND = timedelta(seconds=1)
seasons = pytest.mark.parametrize("first_day", [WINTER, SPRING, AUTUMN], ids=["winter", "spring", "autumn"])
FRENCH = {1: "janv.", 3: "mars", 10: "oct."}
SPANISH = {1: "enero", 3: "marzo", 10: "octubre"}


def tariff(start, day, night):
    return day if 7 <= start.hour < 22 else night


def hour_of_day(start):
    return int(start.timestamp() - start.replace(hour=0, fold=0).timestamp()) // 3600 + 1


# Minutes per row, the header, and a row from its start, end and kWh.
LAYOUTS = {
    "de date, from, to": (
        15,
        "Zählpunkt;AT001\nZeitraum;01.01.2025;31.12.2025\n\nDatum;Zeit von;Zeit bis;Verbrauch [kWh];;",
        lambda s, e, v: f"{s:%d.%m.%Y;%H:%M:%S};{e:%H:%M:%S};{comma(v)};;",
    ),
    "de end stamps": (
        15,
        "Messzeitpunkt;Gemessener Verbrauch (kWh);Ersatzwert;",
        lambda s, e, v: f"{e:%d.%m.%Y %H:%M};{comma(v)};;",
    ),
    "de ends by the old clock": (
        15,
        "Ende Ablesezeitraum;Messintervall;Abrechnungsmaßeinheit;Verbrauch",
        lambda s, e, v: f"{s.replace(tzinfo=None) + timedelta(minutes=15):%d.%m.%Y %H:%M};QH;KWH;{comma(v)}",
    ),
    "de 24:00": (
        15,
        "Datum;Uhrzeit;Wirkleistung Bezug kW;Blindleistung kvar;Status",
        lambda s, e, v: f"{s:%d.%m.%y};{f'{e:%H:%M}'.replace('00:00', '24:00')};{comma(4 * v)};0,1;W",
    ),
    "de days that close on 00:00": (
        15,
        "Datum;Uhrzeit;Verbrauch (K Wh)",
        lambda s, e, v: f"{s:%d.%m.%Y};{e:%H:%M};{comma(v)}",
    ),
    "uk a register for one hour a day": (
        60,
        "Time,Register,Value,Unit",
        lambda s, e, v: f"{e:%F %H:%M},Import {'peak' if s.hour == 17 else 'normal'},{v},{'kWh' if s.hour else 'KWH'}",
    ),
    "uk units row": (30, "Id,Usage,Time\n-,kWh,-", lambda s, e, v: f"7,{v},{s:%F %H:%M}"),
    "de points in times": (15, "Datum;Uhrzeit;Wert;Einheit", lambda s, e, v: f"{s:%d.%m.%Y;%H.%M};{comma(v)};kWh"),
    "de hours": (60, "Datum;Stunde;Bezug kWh", lambda s, e, v: f"{s:%d.%m.%Y};{s.hour}-{s.hour + 1};{comma(v)}"),
    "no colons": (30, "Date,Time,Usage kWh", lambda s, e, v: f"{s:%Y%m%d},{s.hour * 100 + s.minute},{v}"),
    "us half days": (30, "Date,Time,AM/PM,Usage kWh", lambda s, e, v: f"{s:%F,%I:%M,%p},{v}"),
    "us revised": (
        15,
        "USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH",
        lambda s, e, v: f"{s:%m/%d/%Y},{s:%m/%d/%Y} 07:23:11,{s:%H:%M},{e:%H:%M},{v}",
    ),
    "browser": (60, "Time,kWh", lambda s, e, v: f"{s:%a %b %d %Y %T GMT%z} (Central European Time),{v}"),
    "de obis": (
        15,
        "Zeitstempel von;OBIS;Wert;Einheit",
        lambda s, e, v: f"{s:%d.%m.%Y %H:%M};1-1:1.29.0;{comma(v)};kWh\n{s:%d.%m.%Y %H:%M};1-1:2.29.0;0;kWh",
    ),
    "de weekday and Uhr": (
        60,
        "Tag;Zeitraum;Netzbezug in Wh",
        lambda s, e, v: f"Mo., {s.day}.{s.month}.{s.year};{s:%H:%M} - {e:%H:%M} Uhr;{v * 1000:.0f}",
    ),
    "de units row": (
        5,
        "Datum und Uhrzeit,Direkt verbraucht,Energie vom Netz bezogen\n[dd.MM.yyyy HH:mm],[Wh],[Wh]",
        lambda s, e, v: f"{s:%d.%m.%Y %H:%M},3,{v * 1000:.1f}",
    ),
    "de two tariffs": (
        15,
        "Beginn;Bezug HT (kWh);Bezug NT (kWh)",
        lambda s, e, v: f"{s:%d.%m.%Y %H:%M};" + tariff(s, f"{comma(v)};", f";{comma(v)}"),
    ),
    "fr unit above the header": (
        30,
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Grandeur metier;Unite\n"
        "12345678901234;Courbe de charge;01/01/2025;31/12/2025;Energie active;Consommation;W\nHorodate;Valeur",
        lambda s, e, v: f"{e.isoformat()};{v * 2000:.0f}",
    ),
    "fr long": (
        30,
        "Identifiant PRM;Date de début;Date de fin;Grandeur métier;Unité;Horodate;Valeur;Pas",
        lambda s, e, v: f"12345678901234;2025-01-01 00:00:00;2025-12-31 00:00:00;CONS;W;{e:%F %T};{v * 2000:.0f};PT30M",
    ),
    "fr months": (
        30,
        "Date;Heure de début;Énergie soutirée (kWh)",
        lambda s, e, v: f"{s.day} {FRENCH[s.month]} {s.year};{s:%Hh%M};{comma(v)}",
    ),
    "fr grouped watts": (
        15,
        "Début;Fin;Puissance moyenne (W)",
        lambda s, e, v: f"{s:%d/%m/%Y %H:%M};{e:%d/%m/%Y %H:%M};" + f"{v * 4000:,.0f}".replace(",", "\u202f"),
    ),
    "nl registers": (
        15,
        "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN;Register;Volume;Eenheid;Validatiestatus",
        lambda s, e, v: "\n".join(
            f'{s:%d-%m-%Y;%T};{e:%d-%m-%Y;%T};="5414";{way} {tariff(s, "Dag", "Nacht")};{comma(kwh)};kWh;Geen verbruik'
            for way, kwh in (("Afname", v), ("Injectie", 0))
        ),
    ),
    "nl tariffs": (
        60,
        "datum_tijd,levering_normaal_kwh,levering_laag_kwh,teruglevering_normaal_kwh,buitentemperatuur",
        lambda s, e, v: f'{s:%d-%m-%Y %T %z},{tariff(s, f"{v},", f",{v}")},0,"4,5"',
    ),
    "es hours from 1": (
        60,
        "CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion",
        lambda s, e, v: f"ES0021;{s:%d/%m/%Y};{hour_of_day(s)};{comma(v)};R",
    ),
    "es active energy": (
        60,
        "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO",
        lambda s, e, v: f"ES0021;{s:%d/%m/%Y};{hour_of_day(s)};{comma(v)};0;0,1;R",
    ),
    "es ranges": (
        60,
        "Fecha,Hora,Consumo (Wh),Precio (€/kWh),Coste por hora (€)",
        lambda s, e, v: f"{s.day} de {SPANISH[s.month]} de {s.year},{s:%H:%M}-{e:%H:%M},{v * 1000:.0f},0.12,0.03",
    ),
    "es summer flag": (
        60,
        "CUPS;FECHA-HORA;INV / VER;PERIODO TARIFARIO;CONSUMO Wh;GENERACION Wh;",
        lambda s, e, v: f"ES1;{e:%Y/%m/%d %H:%M};{int(bool(e.dst()))};{tariff(s, 'Punta', 'Valle')};{v * 1000:.0f};0;",
    ),
    "us inclusive ends": (
        15,
        'Name,A\nAddress,"1 Main St, Town"\nAccount,1234567890\n\nTYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST',
        lambda s, e, v: f"Electric usage,{s:%Y-%m-%d,%H:%M},{s + 899 * SECOND:%H:%M},{v},kWh,$0.04",
    ),
    "us am and pm": (
        60,
        "Meter Number,Date,Start Time,Duration,Consumption (kWh)",
        lambda s, e, v: f"0512,{s.month}/{s.day}/{s.year},{s.hour % 12 or 12}:00 {s:%p},60,{v}",
    ),
    "us range": (
        60,
        "Energy consumption time period,Usage (Real energy in kilowatt-hours),Reading quality",
        lambda s, e, v: f'"{s:%F %T} to {e:%F %T}","{v}",""',
    ),
    "us month names": (30, "Time\tUsage", lambda s, e, v: f"{s:%A, %B %d, %Y %I:%M %p}\t{v} kWh"),
    "uk epoch": (30, "epochTimestamp,kWh,dateTime", lambda s, e, v: f"{s.timestamp():.0f},{v},{s:%FT%T}"),
    "uk utc header": (30, "Timestamp (UTC),Energy (kWh)", lambda s, e, v: f"{s.astimezone(UTC):%d-%b-%y %H:%M},{v}"),
    "uk cost beside": (
        30,
        "Consumption (kwh), Estimated Cost Inc. Tax (p), Standing Charge Inc. Tax (p), Start, End",
        lambda s, e, v: f"{v}, 2.5, 1.1, {s.isoformat()}, {e.isoformat()}",
    ),
    "au registers": (
        30,
        "AccountNumber,NMI,RegisterCode,RateTypeDescription,StartDate,EndDate,ProfileReadValue kWh,QualityFlag",
        lambda s, e, v: f"7001,6102,1#E1,Generalusage,{s:%d/%m/%Y %r},{s + 1799 * SECOND:%d/%m/%Y %r},{v},A",
    ),
    "signed": (15, "time,Grid power (W)", lambda s, e, v: f"{s.timestamp() * 1000:.0f},{v * 4000:.0f}"),
    "compact": (15, "start|import_wh", lambda s, e, v: f"{s:%Y%m%d%H%M}|{v * 1000:.0f}"),
    "parts": (15, "Year,Month,Day,Hour,Minute,Import kWh", lambda s, e, v: f"{s:%Y,%m,%d,%H,%M},{v}"),
    "zone column": (60, "Date,Time,Time zone,kWh", lambda s, e, v: f"{s:%F,%H:%M,%Z},{v}"),
    "unnamed index": (60, ",import_kw", lambda s, e, v: f"{s},{v}"),
    "day numbers": (
        15,
        "Date;Usage kWh",
        lambda s, e, v: f"{(s.timestamp() + s.utcoffset().seconds) / 86_400 + 25_569:.6f};{v}".replace(".", ","),
    ),
    "space apart": (60, "time import_kw", lambda s, e, v: f"{s.isoformat()}   {v}"),
}


def check(data, rows, name="import_kw"):
    series = data.series[name]
    assert (series.start, series.end) == (rows[0][0], rows[-1][1])
    assert series.values * series.step_hours == pytest.approx([kwh for *_, kwh in rows], abs=1e-6)


@seasons
@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_row_per_interval(layout, order, first_day):
    minutes, header, line = LAYOUTS[layout]
    rows = intervals(first_day, minutes)
    check(read("\n".join([header, *(line(*row) for row in rows[::order])]), timezone="Europe/Berlin"), rows)


@seasons
@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Zeit;Zählerstand (kWh)", lambda time, kwh: f"{time:%d.%m.%Y %H:%M};{comma(kwh)}"),
        ("Date;Index (Wh)", lambda time, kwh: f"{time:%d/%m/%Y %H:%M};{kwh * 1000:.0f}"),
        (
            "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W",
            lambda time, kwh: f"{time:%F %H:%M},{kwh:.3f},4000.100,0.002,0.000,300",
        ),
        ("Zeit;1.8.0 [kWh]", lambda time, kwh: f"{time:%d.%m.%Y %H:%M};" + comma(kwh).replace("8", "8.", 1)),
    ],
)
def test_counters(header, line, first_day):
    rows, kwh = intervals(first_day, 15), 8200.0
    lines = [header, line(rows[0][0], kwh), *(line(end, kwh := kwh + amount) for _, end, amount in rows)]
    check(read("\n".join(lines), timezone="Europe/Berlin"), rows)


def days_of(rows):
    return [(day, [kwh for *_, kwh in found]) for day, found in groupby(rows, lambda row: row[0].date())]


@pytest.mark.parametrize(
    "heading",
    [
        lambda s, e: f"{s:%H:%M}",
        lambda s, e: f"{e:%H:%M}",
        lambda s, e: f"{e:%H:%M}".replace("00:00", "24:00"),
        lambda s, e: f"{s:%H:%M} - {e:%H:%M}",
        lambda s, e: f"{s:%H:%M}-{e:%H:%M}",
        lambda s, e: f"{s:%I:%M %p} kWh",
        lambda s, e: f"hh_{s.hour * 2 + s.minute // 30}",
        lambda s, e: f"{s.hour * 2 + s.minute // 30 + 1}",
    ],
)
def test_one_row_per_day(heading):
    rows = intervals(WINTER, 30)
    lines = ["Usage in kWh", "MPAN,Date," + ",".join(heading(s, e) for s, e, _ in rows[:48]) + ",Total"]
    lines += [f"1200,{day:%d/%m/%Y},{','.join(map(str, kwh))},{sum(kwh):.3f}" for day, kwh in days_of(rows)]
    check(read("\n".join(lines), timezone="Europe/Berlin"), rows)


@seasons
def test_one_row_per_day_and_direction_with_numbered_hours(first_day):
    rows = intervals(first_day, 60)
    lines = ["Fecha;Tipo;Unidad;" + ";".join(f"H{hour}" for hour in range(1, 26))]
    for day, kwh in days_of(rows):
        lines += [f"{day};{way};kWh;{';'.join(map(comma, kwh))}" for way in ("Consumo", "Excedentes")]
    data = read("\n".join(lines), timezone="Europe/Berlin")
    check(data, rows)
    check(data, rows, "export_kw")


def test_one_column_per_day():
    rows = intervals(WINTER, 60)
    days = days_of(rows)
    lines = ["Verbruik (kWh)", "Tijd;" + ";".join(f"{day:%d-%m-%Y}" for day, _ in days)]
    lines += [f"{hour}:00;" + ";".join(comma(kwh[hour]) for _, kwh in days) for hour in range(24)]
    check(read("\n".join(lines), timezone="Europe/Berlin"), rows)


def test_a_date_row_above_each_day():
    rows = intervals(WINTER, 30)
    lines = ["Date;Heure de début;Consommation (kWh)"]
    for start, _, kwh in rows:
        lines += [f"{start:%d/%m/%Y};;"] * (start.hour == start.minute == 0) + [f";{start:%T};{comma(kwh)}"]
    check(read("\n".join(lines), timezone="Europe/Berlin"), rows)


@seasons
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["Zeitstempel"], lambda start: [start.replace(tzinfo=None)]),
        (["Date", "Time"], lambda start: [start.date(), start.time()]),
        (["Date", "Time"], lambda start: [datetime.combine(start.date(), datetime.min.time()), f"{start:%H:%M}"]),
        (["Date", "Time"], lambda start: [start.date(), (start.hour * 60 + start.minute) / 1440]),
    ],
)
def test_workbooks(header, cells, first_day):
    rows = intervals(first_day, 15)
    table = [["Lastgang"], [], [None, *header, "Bezug (kWh)"], *([None, *cells(s), kwh] for s, _, kwh in rows)]
    content = workbook(Info=[["Kunde", 17], ["Stand", first_day.date()]], Werte=[*table, [None, "Summe", 99.5]])
    check(read(content, timezone="Europe/Berlin"), rows)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (
            "Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh),Imported from Grid (Wh)",
            {"pv_kw": 0.001, "load_kw": 0.002, "export_kw": 0.003, "import_kw": 0.004},
        ),
        (
            "PV-Erzeugung [kW],Hausverbrauch [kW],Netzeinspeisung [kW],Netzbezug [kW],Batterie laden [kW]",
            {"pv_kw": 1, "load_kw": 2, "export_kw": 3, "import_kw": 4},
        ),
        ("Home (kW),Solar (kW),Powerwall (kW),Grid (kW)", {"load_kw": 1, "pv_kw": 2, "import_kw": 4}),
        ("Verbruik (kWh),Teruglevering (kWh),Gas (m³)", {"import_kw": 1, "export_kw": 2}),
        ("Consumption (kWh),Feed-in (kWh)", {"import_kw": 1, "export_kw": 2}),
        ("Consommation (kWh),Injection (kWh),Production (kWh)", {"import_kw": 1, "export_kw": 2, "pv_kw": 3}),
        ("Wärmemenge (kWh),Außentemperatur (°C),Vorlauf (°C)", {"heat_kw": 1, "temp_c": 2}),
        ("Preis (ct/kWh),Einspeisevergütung (ct/kWh)", {"price_per_kwh": 0.01, "export_price_per_kwh": 0.02}),
        ("Delivered (kWh),Received (kWh),Net (kWh)", {"import_kw": 1, "export_kw": 2}),
        ("Solar to house (kW),Solar to grid (kW),Grid to house (kW)", {"export_kw": 2, "import_kw": 3}),
        ("Max power (kW),Average power (kW),Min power (kW)", {"import_kw": 2}),
        ("Prix (c€/kWh)", {"price_per_kwh": 0.01}),
        ("Prijs in euro per MWh", {"price_per_kwh": 0.001}),
        ("Unit rate (pence per kWh)", {"price_per_kwh": 0.01}),
        ("Pris (öre/kWh)", {"price_per_kwh": 0.01}),
        ("price_ct_per_kwh", {"price_per_kwh": 0.01}),
        ("price_eur_mwh", {"price_per_kwh": 0.001}),
        ("Temperature (°F),Global radiation (W/m²)", {"temp_c": -155 / 9, "ghi_w_m2": 2}),
        ("Consumption L1 (W),Consumption L2 (W),Consumption L3 (W)", {"import_kw": 0.006}),
        ("Import T1 (kW),Import T2 (kW),Import (kW)", {"import_kw": 3}),
    ],
)
def test_header_words(header, expected):
    values = ",".join(str(at + 1) for at in range(header.count(",") + 1))
    data = read(f"time,{header}\n2025-01-14T00:00Z,{values}\n2025-01-14T01:00Z,{values}")
    assert {name: column.mean for name, column in data.columns.items()} == pytest.approx(expected)
