"""Which column gets which meaning, and what the user is told. The samples are model-labelled."""

from datetime import date

import pytest
from table_samples import hours, placed

from georoute import InputError
from georoute.inputs import Reading, read_stops
from georoute.inputs.columns import named_columns
from georoute.inputs.fleet import read_fleet
from georoute.inputs.meanings import FLEET, STOPS, senses

OF_STOPS = {
    "demand": "Weight (kg)|Gross weight|Order weight, kg|weight_kg|WeightKg|Wt (lbs)|Load|"
    "Load (kg)|Qty|Quantity|Pallets|No. of pallets|# of boxes|Number of parcels|"
    "Volume (m³)|Volume m3|CBM|kg|Total kg|Cases|Units|Parcel weight|"
    "Boxes to deliver|Вес, кг|Вес груза (кг)|Масса брутто, т|Количество|Кол-во мест|"
    "Объём, м3|Объем (куб. м)|Кол-во паллет|Gewicht (kg)|Liefermenge|Bruttogewicht|"
    "Gesamtgewicht in kg|Anzahl Paletten|Menge|Stückzahl|Paketgewicht|Ladegewicht|"
    "Peso (kg)|Peso bruto|Cantidad|Nº de bultos|Carga (kg)|Poids (kg)|Poids total|"
    "Quantité|Nombre de colis|Nb palettes|Qté|Charge (kg)|Quantidade|Peso da carga|"
    "Qtd. de caixas|重量(kg)|货物重量（千克）|数量|件数|体积(立方米)|需求量|重量/吨|"
    "Supplies (kg)|Demand_kg|Doses (kg)|Payload (kg)|Delivery size|Vol (m3)",
    "window": "Time window|Delivery window|Delivery time|Opening hours|Time slot|TimeWindow|"
    "Hours|Receiving hours|Окно доставки|Время доставки|Интервал доставки|"
    "Временное окно|Часы работы|Режим работы|Zeitfenster|Lieferzeitfenster|"
    "Lieferzeit|Öffnungszeiten|Oeffnungszeiten|Anlieferzeit|Ventana horaria|"
    "Franja horaria|Horario de entrega|Ventana de tiempo|Horario|Créneau|"
    "Créneau de livraison|Plage horaire|Fenêtre de temps|Horaires d'ouverture|"
    "Janela de entrega|Janela de horário|Horário de funcionamento|时间窗|配送时间|"
    "送货时段|营业时间|收货时间窗口|From - To|von-bis|Clinic hours",
    "open": "From|Time from|Window start|Earliest|Earliest arrival|Opens at|Opening time|"
    "tw_start|Start time|Deliver from|Ready time|Not before|TimeWindowStart1|"
    "Open from|Available from|С|Время с|Начало окна|Доставка с|Время открытия|"
    "Окно от|Von|Zeitfenster von|Lieferung ab|Frühestens|Früheste Ankunft|Öffnet|"
    "Geöffnet von|Desde|Hora de inicio|Hora desde|Apertura|Inicio ventana|De|"
    "Heure de début|Début créneau|Ouverture|Au plus tôt|Horário inicial|"
    "Início da janela|Abertura|开始时间|最早送达时间|时间窗开始|左时间窗|"
    "Window opens|Delivery window start|Lieferzeit von|Horario desde|"
    "Временное окно с|Service from",
    "close": "To|Time to|Window end|Latest|Latest arrival|Closes at|Closing time|tw_end|"
    "End time|Deliver by|Due time|Deadline|Open until|Open to|Until|До|По|Время до|"
    "Конец окна|Время закрытия|Доставить до|Время по|Bis|Zeitfenster bis|Spätestens|"
    "Geöffnet bis|Schließt|Hasta|Hora de fin|Hora límite|Cierre|À|Heure de fin|"
    "Fermeture|Au plus tard|Até|Horário final|Fim da janela|Fechamento|结束时间|"
    "最晚送达时间|截止时间|Window closes|Окончание интервала|Fin de ventana|Jusqu'à",
    "service": "Service time|Service (min)|Service time (s)|Stop duration|Unloading time|"
    "Time on site|Dwell time (mins)|Duration|service_s|Minutes at stop|"
    "Visit duration|Time to unload|Разгрузка, мин|Время обслуживания|"
    "Время разгрузки (мин)|Длительность, ч|Время на точке|Standzeit (min)|"
    "Servicezeit|Entladezeit|Aufenthaltsdauer|Bedienzeit|Dauer|Tiempo de servicio|"
    "Tiempo de descarga (min)|Duración|Temps de service|Durée|Temps sur place (mn)|"
    "Temps d'arrêt|Tempo de serviço|Tempo de atendimento|Duração (min)|服务时间|"
    "服务时长(分钟)|卸货时间|停留时间（分）|Service minutes|Visit (min)|"
    "Durée de service|Durée d'intervention|Stop time (min)",
    "priority": "Prio|Приоритет|Priorität|Prioridad|Priorité|Prioridade|优先级|Priority level|"
    "Urgent",
    "skills": "Required skills|Навыки|Требуемые навыки|Fähigkeiten|Qualifikation|Habilidades|"
    "Compétences requises|Competências|技能要求|所需技能|Requirements|Требования",
    "name": "Customer|Customer name|Клиент|Kunde|Kundenname|Cliente|Nombre del cliente|"
    "Nom du client|Nome|名称|客户名称|Clinic|Facility name|Location name",
    "id": "Order|Order no|Order #|Order ID|OrderID|№|№ заказа|Auftragsnummer|Kundennr.|"
    "Nº pedido|N° commande|编号|订单号|Customer ID|Ref",
    "lat": "Customer latitude|Lat (WGS84)|纬度|GPS Breitengrad|Latitud (°)|Delivery lat|LatitudeDD",
    "latlon": "Google Maps link|Location|GPS coordinates|Ссылка на карту|坐标|Coordonnées GPS|"
    "Map|Lat/Long",
    "altitude": "altitude|Altitude (ft)|altitude_m|Высота полёта|Flughöhe|Altura de vuelo|"
    "Hauteur de vol|飞行高度|Alt AGL (m)",
    "hover": "hover|hover_s|Hover time (s)|Зависание, с|Schwebezeit|悬停时间",
    "gimbal_pitch": "gimbal_pitch|Gimbal|Camera pitch|Наклон камеры|云台俯仰角",
    None: "Phone|Price|Price per kg|Notes|Created at|Last delivery|Weight limit|"
    "Altitude (MSL)|open_s|Delivery cost|Travel time|House no|City|Length (cm)|"
    "Status|arrival_s|departure_s|waiting_s|Contact name|Service area|Service type|"
    "Terms of service|Vendor|Legend|Bed capacity|Email|Total|Year opened|Services|"
    "Size|Data|Tag|Land|Stand|Source",
}
OF_FLEETS = {
    "name": "Vehicle|Van|Truck ID|Driver|Машина|Госномер|Fahrzeug|Kennzeichen|Vehículo|"
    "Véhicule|Veículo|车辆|车牌号|Vehicle name|Транспортное средство",
    "capacity": "Capacity (kg)|Payload|Max load (kg)|Max weight|Грузоподъёмность, кг|"
    "Вместимость, м3|Nutzlast (t)|Kapazität|Ladevolumen|Zuladung|Capacidad (kg)|"
    "Carga máxima|Charge utile|Capacité (palettes)|Capacidade de carga|载重(吨)|"
    "最大载重|容积|Pallets|Load capacity|Weight capacity|Volume capacity|"
    "Pallet spaces|capacity_kg|Ladekapazität|Weight limit (kg)|载重量",
    "shift": "Working hours|Shift time|Смена|Время работы|График работы|Schicht|Arbeitszeit|"
    "Turno|Horario|Jornada laboral|Horaires|Heures de travail|Plage horaire|"
    "Horário de trabalho|班次|工作时间|Hours|Availability|Schichtzeit",
    "shift_start": "Start time|Shift from|Available from|Начало смены|Schichtbeginn|Arbeitsbeginn|"
    "Von|Inicio de turno|Hora de salida|Début de poste|Heure de départ|"
    "Início do turno|上班时间|开始时间|Start|Earliest start|Début de service|"
    "班次开始",
    "shift_end": "End time|Shift to|Available until|Конец смены|Окончание смены|Schichtende|Bis|"
    "Fin de turno|Fin de service|Fim do turno|下班时间|结束时间|Latest return|"
    "Return by",
    "depot": "Start location|Start depot|Home base|Склад|Lager|Startort|Depósito|Dépôt|仓库|"
    "起点|Место старта|Punto de partida|Lieu de départ|Standort",
    "end": "End location|End depot|Конечная точка|Zielort|Lieu d'arrivée",
    "speed_factor": "Speed (km/h)|Скорость, км/ч|Geschwindigkeit|Average speed (mph)|速度系数",
    "count": "Number of vehicles|Count|Anzahl|Количество машин",
    "skills": "Equipment|Навыки|Ausstattung",
    "aircraft": "Drone model|机型",
    "km_cost": "Cost per km|EUR/km|Rate per mile|Kosten pro km|Coût au km|Стоимость за км",
    "hourly_cost": "Cost per hour|Hourly rate|Stundensatz|Coût horaire|Coste por hora|Ставка в час",
    "fixed_cost": "Fixed cost|Cost per day|Fixkosten|Coût fixe|Custo fixo|固定成本",
    "max_stops": "Max stops|Maximum deliveries|Max. Stopps|Máximo de paradas|Макс. точек",
    "max_km": "Max distance (km)|Max miles|Max. Strecke|Distance maximale|Макс. пробег, км",
    "break_from": "Break start|Lunch from|Pausenbeginn|Début de pause|Начало перерыва",
    None: "Phone|Fuel|Max hours|Tare weight|Fuel capacity (l)|Battery capacity|Price",
}


@pytest.mark.parametrize(("schema", "samples"), [(STOPS, OF_STOPS), (FLEET, OF_FLEETS)])
def test_headings_as_people_write_them(schema, samples):
    wrong = [
        (heading, found)
        for meaning, headings in samples.items()
        for heading in headings.split("|")
        if meaning not in (found := [sense.meaning for sense in senses(heading, schema)] or [None])
    ]
    assert not wrong


def test_the_account_names_what_was_read_and_what_was_left(table, heard):
    [stop] = read_stops(
        table(
            "Kunde,lat,lon,Gewicht,Standzeit,Phone,Tail lift,Mystery,Break",
            "A,48,11,12 kg,10,555,yes,09:00-10:00,",
        )
    )
    assert (
        "Kunde as name; lat; lon; Gewicht as demand in kg; Standzeit as service in min"
        in heard.notes
    )
    assert "'Tail lift', 'Mystery' have no effect" in heard.warnings
    assert "Phone" not in heard.warnings + heard.notes
    assert (stop.columns["Kunde"], stop.columns["Gewicht"]) == ("A", "12 kg")


def test_every_meaning_can_be_named(heard):
    cells = {"demand": 3, "service_s": 90, "window": "9-12", "rank": 1, "skills": "Lift"}
    cells |= {"cluster": "east", "altitude": 50, "hover": 5, "heading": 90, "gimbal_pitch": -30}
    columns = named_columns([f"{meaning}=c{at}" for at, meaning in enumerate(cells)])
    rows = placed(**{f"c{at}": [cell] for at, cell in enumerate(cells.values())})
    [stop] = read_stops(rows, Reading(columns=columns))
    assert (stop.demand, stop.service_s, hours(stop), stop.priority) == (3, 90, (9, 12), 99)
    assert (stop.skills, stop.cluster) == (("lift",), "east")
    assert (stop.altitude_m, stop.hover_s, stop.heading, stop.gimbal_pitch) == (50, 5, 90, -30)

    cells = {"vehicle": "V", "depot": "a", "end": "b", "capacity": 5, "shift_start": 8}
    cells |= {"shift_end": 12, "speed_factor": 2, "fleet.skills": "x", "aircraft": "mini"}
    columns = named_columns([f"{meaning}=c{at}" for at, meaning in enumerate(cells)])
    rows = [{f"c{at}": cell for at, cell in enumerate(cells.values())}]
    [van] = read_fleet(rows, Reading(columns=columns))
    assert (van.name, van.depot, van.end, van.capacity, hours(van)) == ("V", "a", "b", 5, (8, 12))
    assert (van.speed_factor, van.skills, van.aircraft) == (2, ("x",), "mini")
    assert not heard.warnings


def test_a_named_column_wins_and_none_silences(heard):
    rows = placed(**{"Weight (kg)": [1], "Weight (lb)": [5], "Time window": ["9-12"]})
    [stop] = read_stops(rows, Reading(columns={"weight": "weight (lb)", "window": ""}))
    assert (stop.demand, stop.opens) == (5, None)
    assert "Time window" not in heard.warnings
    with pytest.raises(InputError, match="no column 'Wieght'"):
        read_stops(rows, Reading(columns={"demand": "Wieght"}))
    assert read_stops(rows, Reading(columns={"demand": "Wieght"}, is_secondary=True))
    with pytest.raises(InputError, match="two columns for weight"):
        named_columns(["demand_kg=a", "weight=b"])


@pytest.mark.parametrize(
    "columns",
    [
        {"From": ["Acme", "Bolt"], "To": ["Ann", "Bob"]},
        {"Closed": [0, 1]},
        {"End": [3, 12]},
        {"Weight": ["heavy", "light"]},
        {"Service": ["repair", "install"]},
        {"Hours": ["by appointment", "ask"]},
        {"Time": ["2026-05-01T08:00:00Z", "2026-05-01T08:01:00Z"]},
        {"Ready time": [912, 825], "Due date": [967, 870]},
        {"Type": ["Warehouse", "Bakery"]},
        {"Priorität": ["rot", "grün"]},
        {"Vehicle": [1, 2]},
        {"Mon": ["x", ""]},
        {"Ready time": [0, 825]},
    ],
)
def test_a_guess_that_the_cells_do_not_bear_out_is_dropped_aloud(columns, heard):
    for stop, bare in zip(
        read_stops(placed(**columns)), read_stops(placed(x_=[1, 2])), strict=True
    ):
        assert vars(stop) | {"columns": 0} == vars(bare) | {"columns": 0}
    assert repr(next(iter(columns))) in heard.warnings
    assert "--column" in heard.warnings


def test_one_odd_cell_under_a_guess_is_told_of_but_under_a_standard_heading_refused(heard):
    stops = read_stops(placed(Zeitfenster=["9-12", "bald", "14-16"]))
    assert list(map(hours, stops)) == [(9, 12), (None, None), (14, 16)]
    assert "Item 2: stop 2: 'bald'" in heard.warnings
    with pytest.raises(InputError, match=r"Item 2: stop 2: 'bald'.*--column open=none"):
        read_stops(placed(open=["9", "bald"]))
    with pytest.raises(InputError, match=r"Item 2.*#N/A"):
        read_stops(placed(Zeitfenster=["9-12", "#N/A"]))


def test_two_columns_of_one_meaning_are_never_mixed(heard):
    week = {"Open (Mon)": [8, ""], "Close (Mon)": [18, ""], "Open (Sat)": [10, 9]}
    rows = placed(**week, **{"Close (Sat)": [14, 13]})
    assert list(map(hours, read_stops(rows))) == [(8, 18), (None, None)]
    assert "--date" in heard.warnings
    for reading in Reading(date=date(2026, 12, 19)), Reading(columns={"open": "Open (Sat)"}):
        assert list(map(hours, read_stops(rows, reading))) == [(10, 14), (9, 13)]
    rows = placed(**{"Opening hours": ["8-20", "8-20"], "Delivery window": ["9-12", ""]})
    assert list(map(hours, read_stops(rows))) == [(9, 12), (None, None)]
    assert "'Opening hours' has no effect" in heard.warnings
    assert [stop.demand for stop in read_stops(placed(demand=[1, ""], Weight=[5, 6]))] == [1, 0]


def test_an_order_number_is_the_id_only_if_each_row_has_its_own():
    def ids(orders, **options):
        return [stop.id for stop in read_stops(placed(Order=orders), **options)]

    assert ids(["a7", "b7"]) == ["a7", "b7"]
    assert (
        ids([2, 1])
        == ids([7, 7])
        == ids([7, 8], taken_ids={"8"})
        == ids(["First", "Last"])
        == ["1", "2"]
    )


def test_a_depots_row_is_never_refused_over_what_it_does_not_use():
    rows = placed(role=["depot", "centre"], demand=["lots", 5], service_min=[2, "?"], open=[8, "?"])
    depot, centre = read_stops(rows)
    assert (depot.service_s, hours(depot), centre.demand) == (120, (8, None), 5)
    assert read_stops(placed(demand=["lots"]), Reading(needs=False))[0].demand == 0


def test_a_height_is_an_altitude_only_if_the_user_says_so(heard):
    rows = placed(**{"Height (ft)": [100, 200]})
    assert read_stops(rows, Reading(is_flight=True))[0].altitude_m is None
    assert '--column "altitude=Height (ft)"' in heard.warnings
    assert read_stops(rows, Reading(columns={"altitude": "height"}))[0].altitude_m == 30.48
    with pytest.raises(InputError, match="Item 2: stop 2: the altitude is -5"):
        read_stops(placed(altitude=[60, -5]), Reading(is_flight=True))


def test_start_and_end_are_places_or_times_as_their_cells_show(heard):
    def read(start, end):
        [van] = read_fleet([{"Van": "a", "Start": start, "End": end}])
        return van.depot, van.end, *hours(van)

    assert read("8:00", "4 pm") == read(8, 16) == ("", "", 8, 16)
    assert read("north", "south") == ("north", "south", None, None)
    assert read_fleet([{"depot": 1, "end": 12, "shift_start": 8}])[0].end == "12"


def test_a_row_may_stand_for_several_vehicles():
    rows = [{"Type": "Van", "Number of vehicles": 2}, {"Type": "Bike", "Number of vehicles": 1}]
    assert [agent.name for agent in read_fleet(rows)] == ["Van 1", "Van 2", "Bike"]
