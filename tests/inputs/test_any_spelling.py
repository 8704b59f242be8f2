"""One order list and one fleet, written in any language, unit, layout and format, mean the same."""

import csv
import datetime
import io
import json
import os
import random
from collections import Counter

import pandas
import pytest
from table_samples import Heard, both, workbook

from georoute import InputError, report

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 250))

# Name, latitude, longitude, kilograms, minutes, opens, closes, level of priority, skill.
ORDERS = [
    ("Bakery", 60.1675, 24.942, 400, 15, 9, 12, 2, "fridge"),
    ("Office 2", 60.1662, 24.95, 1250, 90, 8.5, 13, 1, ""),
    ("Pharmacy", 60.172, 24.947, 12.5, 30, 14, 16.5, 0, "lift"),
    ("Night club", 60.1701, 24.9401, 75, 45, 23, 26, 1, ""),
    ("Kiosk", 60.1688, 24.9411, 0, 0, None, None, 0, ""),
]
# Name, kilograms, start, end, skills.
VANS = [("V 1", 1500, 8, 17, "fridge, lift"), ("V 2", 800, 22, 30, ""), ("V 3", 2000, 6.5, 14, "")]

KEYS = "name lat lon weight service window open close priority skills van room shift start end"
HEADINGS = {
    "en": "Customer/Name|Latitude/Lat|Longitude/Lng|Weight/Net weight/Load|Service time/Unloading|"
    "Time window/Delivery hours|From/Earliest/Window start|To/Latest/Window end|Priority|"
    "Skills/Required skills|Vehicle/Van|Capacity/Payload/Max load|Shift/Working hours|"
    "Shift start/Start time/Start|Shift end/End time/End",
    "ru": "Клиент/Название|Широта|Долгота|Вес/Масса груза|Разгрузка/Время обслуживания|"
    "Окно доставки/Время доставки|С/Время с/Начало окна|До/Время до/Конец окна|Приоритет|Навыки|"
    "Машина/Автомобиль|Грузоподъёмность/Вместимость|Смена/Время работы|Начало смены|Конец смены",
    "de": "Kunde/Empfänger|Breitengrad|Längengrad|Gewicht/Liefergewicht|Standzeit/Servicedauer|"
    "Zeitfenster/Lieferzeit|Von/Lieferung ab|Bis/Lieferung bis|Priorität|Fähigkeiten|Fahrzeug|"
    "Nutzlast/Kapazität|Schicht/Arbeitszeit|Schichtbeginn/Von|Schichtende/Bis",
    "es": "Cliente/Nombre|Latitud|Longitud|Peso/Carga|Tiempo de servicio/Descarga|"
    "Ventana horaria/Horario|Desde/Hora de inicio|Hasta/Hora de fin|Prioridad|Habilidades|"
    "Vehículo|Capacidad/Carga máxima|Turno/Jornada|Inicio de turno|Fin de turno",
    "fr": "Client/Nom|Latitude|Longitude|Poids/Poids total|Temps de service/Durée|"
    "Créneau/Plage horaire|De/Heure de début|À/Heure de fin|Priorité|Compétences|Véhicule|"
    "Capacité/Charge utile|Horaires/Poste|Début de service|Fin de service",
    "pt": "Cliente/Nome|Latitude|Longitude|Peso/Peso bruto|Tempo de atendimento/Duração|"
    "Janela de entrega/Horário|Início/Abertura|Fim/Fechamento|Prioridade|Habilidades|Veículo|"
    "Capacidade|Turno/Horário de trabalho|Início do turno|Fim do turno",
    "zh": "客户名称/名称|纬度|经度|重量/货物重量|服务时长/卸货时间|时间窗/配送时段|"
    "最早时间/开始时间|最晚时间/结束时间|优先级|所需技能/技能|车辆/车牌号|载重/最大载重|"
    "班次/工作时间|上班时间|下班时间",
}
# Kilograms, tonnes, minutes, hours; three priorities; nothing; a sum; a window; a code page.
WORDS = {
    "en": "kg|tonnes|min|hours|normal|high|urgent|none|Total|{} to {}|cp1252",
    "ru": "кг|т|мин|ч|обычный|высокий|срочно|нет|Итого|с {} до {}|cp1251",
    "de": "kg|t|Min.|Std.|mittel|hoch|dringend|keine|Summe|von {} bis {} Uhr|cp1252",
    "es": "kg|toneladas|minutos|horas|media|alta|urgente|ninguna|Total|de {} a {}|cp1252",
    "fr": "kg|t|mn|h|normale|haute|urgente|aucune|Total|de {} à {}|cp1252",
    "pt": "kg|t|min|horas|média|alta|urgente|nenhuma|Total geral|das {} às {}|cp1252",
    "zh": "公斤|吨|分钟|小时|普通|高|紧急|无|合计|{}至{}|gbk",
}
FORMATS = ("csv", "xlsx", "json", "frame")


class Writer:
    """One person's habits."""

    def __init__(self, chance, format):
        self.chance, self.format = chance, format
        language = chance.choice(list(HEADINGS))
        spellings = (chance.choice(each.split("/")) for each in HEADINGS[language].split("|"))
        self.head = dict(zip(KEYS.split(), spellings, strict=True))
        kg, t, minutes, hours, *self.levels, nothing, self.total, span, self.code_page = WORDS[
            language
        ].split("|")
        self.mass = chance.choice([(kg, 1), (t, 1000), ("g", 0.001), ("lbs", 0.45359237)])
        self.time = chance.choice([(minutes, 1), (hours, 60), ("s", 1 / 60), None])
        self.nothing = chance.choice(["", "-", "n/a", nothing])
        self.span = chance.choice([span, "{}-{}", "{} \u2013 {}", None, None])
        self.clock = chance.choice(["{h}:{m:02}", "{h:02}:{m:02}:00", "{h}h{m:02}", "am", "cell"])
        self.has_commas = format == "csv" and language not in ("en", "zh") and chance.random() < 0.7

    def number(self, value):
        text = f"{value:.10g}"
        return (
            text.replace(".", ",") if self.has_commas else text if self.format == "csv" else value
        )

    def measured(self, key, values, unit):
        name, size = unit
        amounts = [self.number(value / size) for value in values]
        form = self.chance.choice(["{} ({})", "{}, {}", "{} [{}]", "{}_{}", None])
        if form:
            return {form.format(self.head[key], name): amounts}
        return {self.head[key]: [f"{amount} {name}" for amount in amounts]}

    def moment(self, hours):
        h, m = int(hours % 24), round(hours % 1 * 60)
        if self.clock == "cell":
            return (
                datetime.time(h, m) if self.format == "xlsx" and not self.span else f"{h:02}.{m:02}"
            )
        if self.clock == "am":
            return f"{h % 12 or 12}:{m:02} {'PM' if h >= 12 else 'AM'}"
        return self.clock.format(h=h, m=m)

    def hours(self, keys, starts, ends):
        pairs = [
            pair[0] and tuple(map(self.moment, pair)) for pair in zip(starts, ends, strict=True)
        ]
        if self.span:
            return {
                self.head[keys[0]]: [self.span.format(*p) if p else self.nothing for p in pairs]
            }
        return {
            self.head[key]: [pair[at] if pair else self.nothing for pair in pairs]
            for at, key in enumerate(keys[1:])
        }

    def orders(self):
        names, lats, lons, kilos, minutes, opens, closes, levels, skills = zip(*ORDERS, strict=True)
        points = list(map("{},{}".format, lats, lons))
        position = self.chance.choice(
            [
                {
                    self.head[k]: list(map(self.number, v))
                    for k, v in (("lat", lats), ("lon", lons))
                },
                {"GPS": points},
                {"Google Maps": [f"https://maps.google.com/?q={point}" for point in points]},
            ]
        )
        clocked = {self.head["service"]: [f"{m // 60:02}:{m % 60:02}:00" for m in minutes]}
        key, words = self.chance.choice(
            [("", self.levels), ("", "CBA"), ("", (1, 2, 3)), (" (1 = top)", (3, 2, 1))]
        )
        return self.rows(
            {self.head["name"]: names},
            position,
            self.measured("weight", kilos, self.mass),
            self.measured("service", minutes, self.time) if self.time else clocked,
            self.hours(("window", "open", "close"), opens, closes),
            {self.head["priority"] + key: [words[level] for level in levels]},
            {self.head["skills"]: [skill or self.nothing for skill in skills]},
            {"Tel.": ["555 0100"] * len(names)},
        )

    def vans(self):
        names, kilos, starts, ends, skills = zip(*VANS, strict=True)
        return self.rows(
            {self.head["van"]: names},
            self.measured("room", kilos, self.mass),
            self.hours(("shift", "start", "end"), starts, ends),
            {self.head["skills"]: [skill or self.nothing for skill in skills]},
        )

    def rows(self, *groups):
        groups = [groups[0], *self.chance.sample(groups[1:], len(groups) - 1)]
        case = self.chance.choice([str, str, str.upper, str.lower])
        columns = [[case(key), *cells] for group in groups for key, cells in group.items()]
        rows = list(map(list, zip(*columns, strict=True)))
        if self.format in ("json", "frame"):
            return rows
        maybe = [self.chance.random() < 0.3 for _ in range(5)]
        if maybe[0]:
            rows[3:3] = [[], rows[0]]
        if maybe[1]:
            rows.append([self.total])
        if maybe[2]:
            rows += [[], ["Updated 12 March"]]
        if maybe[3]:
            rows = [["Acme Ltd"], [], *rows]
        return [["", *row] for row in rows] if maybe[4] else rows

    def saved(self, rows, path):
        if self.format == "frame":
            return pandas.DataFrame(rows[1:], columns=rows[0])
        if self.format == "xlsx":
            return workbook(path.with_suffix(".xlsx"), Sheet=rows)
        if self.format == "json":
            path.write_text(json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]))
            return path
        text = io.StringIO()
        csv.writer(text, delimiter=self.chance.choice(",;\t|")).writerows(rows)
        encoding = self.chance.choice(["utf-8", "utf-8-sig", "utf-16", self.code_page])
        path.write_bytes(text.getvalue().replace("\u2013", "-").encode(encoding))
        return path


def scenario(stops, agents):
    """All that a plan depends on. Loads are shares of the first van; priorities are ranked."""
    levels, room = sorted({stop.priority for stop in stops}), agents[0].capacity

    def of_stop(stop):
        amounts = round(stop.demand / room, 6), round(stop.service_s)
        needs = stop.opens, stop.closes, levels.index(stop.priority), stop.skills
        return stop.name, stop.lat, stop.lon, *amounts, *needs

    def of_agent(van):
        return van.name, round(van.capacity / room, 6), van.shift_start, van.shift_end, van.skills

    return [*map(of_stop, stops), *map(of_agent, agents)]


def clean():
    def clock(hours):
        return hours and f"{int(hours)}:{round(hours % 1 * 60):02}"

    keys = ["name", "lat", "lon", "demand", "service_min", "open", "close", "priority", "skills"]
    stops = [(*order[:5], *map(clock, order[5:7]), *order[7:]) for order in ORDERS]
    vans = [(*van[:2], *map(clock, van[2:4]), van[4]) for van in VANS]
    van_keys = ["name", "capacity", "shift_start", "shift_end", "skills"]
    return scenario(
        *both(pandas.DataFrame(stops, columns=keys), pandas.DataFrame(vans, columns=van_keys))
    )


def test_each_spelling_gives_the_clean_scenario(tmp_path):
    right, outcomes = clean(), Counter()
    assert right[1] == ("Office 2", 60.1662, 24.95, 0.833333, 5400, 30600, 46800, 1, ())
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        one = Writer(chance, chance.choice(FORMATS))
        is_shared = one.format in FORMATS[:2] and chance.random() < 0.3
        other = Writer(chance, one.format if is_shared else chance.choice(FORMATS))
        orders, vans = one.orders(), other.vans()
        if is_shared:
            one.code_page = "utf-8"
            rows = [*orders, [], *vans] if chance.random() < 0.5 else [*vans, [], *orders]
            stops = fleet = one.saved(rows, tmp_path / "both")
        else:
            stops, fleet = (
                one.saved(orders, tmp_path / "orders"),
                other.saved(vans, tmp_path / "vans"),
            )
        try:
            with report.listening(heard := Heard()):
                found = scenario(*both(stops, fleet))
        except InputError as error:
            pytest.fail(f"Seed {seed}: {error}\n{orders}\n{vans}")
        assert found == right, (seed, orders, vans, heard.warnings)
        outcomes["same, with a warning" if heard.warnings else "same"] += 1
    print(dict(outcomes))
    assert outcomes["same"] > 0.7 * ROUNDS


@pytest.mark.parametrize("format", FORMATS)
def test_a_spoilt_cell_is_named_and_never_read_silently(format, tmp_path):
    for seed in range(ROUNDS // 8):
        chance = random.Random(seed)
        writer = Writer(chance, format)
        tables = writer.orders(), writer.vans()
        rows = chance.choice(tables)
        heading, row = (
            next(r for r in rows if len(r) > 3),
            next(r for r in rows if {"Office 2", "V 2"} & {*r}),
        )
        free = (writer.head[key].casefold() for key in ("name", "van", "skills"))
        free = {"", "tel.", *free}
        at = chance.choice([at for at, text in enumerate(heading) if text.casefold() not in free])
        row[at] = spoilt = chance.choice(["#REF!", "tbc", "12 ?"])
        files = [writer.saved(each, tmp_path / f"{n}") for n, each in enumerate(tables)]
        try:
            with report.listening(heard := Heard()):
                both(*files)
            told = heard.warnings
        except InputError as error:
            told = str(error)
        assert spoilt in told, (seed, rows, told)
