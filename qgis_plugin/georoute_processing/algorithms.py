"""The algorithms: their forms, and the command that each becomes."""

import csv
import math

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputHtml,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from . import versions
from .job import Job
from .versions import LINES, POINTS


def _layer(name, text, kind, optional=True):
    return QgsProcessingParameterFeatureSource(name, text, [kind], optional=optional)


def _number(name, text, default, least=0):
    kind = versions.INTEGER if isinstance(default, int) else versions.DOUBLE
    return QgsProcessingParameterNumber(name, text, kind, default, minValue=least)


def _choice(name, text, *choices):
    return QgsProcessingParameterEnum(name, text, list(choices), defaultValue=0)


def _streets():
    return [
        QgsProcessingParameterFile("NETWORK_FILE", "Streets: a file (.osm.pbf)", optional=True),
        _layer("STREETS", "or a line layer", LINES),
        QgsProcessingParameterString("NETWORK", "or a preset or place:NAME", optional=True),
        _choice("PROFILE", "Travel by", "car", "bike", "foot", "truck"),
        _choice("COST", "Cost", "time", "distance"),
    ]


def _fleet(agents, depots):
    return [
        _layer("DEPOTS", depots, POINTS),
        _number("AGENTS", agents, 2, least=1),
        _choice("OBJECTIVE", "Minimise the longest route, or the total", "longest", "total"),
        _number("TIME_LIMIT", "Seconds to search", 10.0),
        QgsProcessingParameterFeatureSink("ROUTES", "Routes", LINES),
        QgsProcessingParameterFeatureSink("VISITS", "Planned stops", POINTS),
        QgsProcessingParameterFolderDestination("FOLDER", "Plan folder"),
    ]


def _drones():
    return [
        _number("SPEED", "Speed, in m/s", 10.0),
        _number("ENDURANCE", "Minutes on one battery", 25.0),
        _number("ALTITUDE", "Height above the ground, in metres", 60.0),
        _layer("NO_FLY", "No-fly zones", versions.POLYGONS),
        QgsProcessingParameterRasterLayer("TERRAIN", "Terrain", optional=True),
        *_fleet("Drones", "Launch sites"),
    ]


def _drone_options(job):
    options = [job.option(name) for name in ("SPEED", "ENDURANCE", "OBJECTIVE")]
    if zones := job.file("NO_FLY"):
        options.append(f"--no-fly={zones}")
    if (terrain := job.value("RasterLayer", "TERRAIN")) is not None:
        options.append(f"--terrain={terrain.source()}")
    return options


class _Algorithm(QgsProcessingAlgorithm):
    """A subclass has a `title`, a `form` and a `work`. Its docstring is its help."""

    subject = "STOPS", "Stops"

    def name(self):
        return self.title.lower().replace(" ", "")

    def displayName(self):
        return self.title

    def shortHelpString(self):
        return " ".join(self.__doc__.split())

    def createInstance(self):
        return type(self)()

    def initAlgorithm(self, configuration=None):
        stops = _layer(*self.subject, versions.ANY_GEOMETRY, optional=False)
        more = QgsProcessingParameterString("OPTIONS", "Further georoute options", optional=True)
        more.setFlags(more.flags() | versions.ADVANCED)
        for parameter in (stops, *self.form(), more):
            self.addParameter(parameter)
        if self.parameterDefinition("FOLDER"):
            self.addOutput(QgsProcessingOutputHtml("MAP", "Map"))

    def processAlgorithm(self, parameters, context, feedback):
        return self.work(Job(self, parameters, context, feedback))


class PlanRoutes(_Algorithm):
    """Shares the stops among the agents, and finds each a route on the streets.

    Fields named id, name and role are used, and the others carried over. With no depot, a central
    one is chosen.
    """

    title = "Plan routes"

    def form(self):
        return [*_streets(), *_fleet("Agents", "Depots")]

    def work(self, job):
        options = map(job.option, ("PROFILE", "COST", "OBJECTIVE"))
        return job.plan(["plan", job.network(), job.file("STOPS"), *options])


class PlanFlights(_Algorithm):
    """Shares the sites among drones and batteries, round no-fly zones and over the terrain.

    The mission files are in the plan folder. The pilot must check them before flying.
    """

    title = "Plan flights"

    def form(self):
        return _drones()

    def work(self, job):
        return job.plan(["fly", job.file("STOPS"), job.option("ALTITUDE"), *_drone_options(job)])


class PlanSurvey(_Algorithm):
    """Maps polygons by drone, follows lines and orbits points, round no-fly zones and over the
    terrain.

    Give a camera, or a spacing for plain lines. A resolution takes the place of the height. The
    mission files are in the plan folder. The pilot must check them before flying.
    """

    title = "Plan survey"
    subject = "AREAS", "Areas, lines or sites"

    def form(self):
        def optional(name, text):
            return QgsProcessingParameterNumber(name, text, versions.DOUBLE, optional=True)

        def result(name, text):
            return QgsProcessingParameterFeatureSink(name, text, versions.POLYGONS, optional=True)

        camera = "Camera: a preset such as m3e, p4p or p1-35, or a file"
        return [
            QgsProcessingParameterString("CAMERA", camera, optional=True),
            _number("FRONT", "Front overlap, in per cent", 80.0),
            _number("SIDE", "Side overlap, in per cent", 70.0),
            optional("GSD", "Ground resolution, in centimetres"),
            optional("SPACING", "Metres between lines"),
            optional("ANGLE", "Direction of the lines, in degrees"),
            QgsProcessingParameterBoolean("CROSSHATCH", "Crosshatch", False),
            optional("CORRIDOR", "Width along each line, in metres"),
            optional("ORBIT", "Radius of an orbit round each site, in metres"),
            *_drones(),
            result("COVERED", "Covered"),
            result("UNCOVERED", "Not covered"),
            result("FOOTPRINTS", "Photo footprints"),
        ]

    def work(self, job):
        names = list(filter(job.is_given, ("GSD", "SPACING", "ANGLE", "CORRIDOR", "ORBIT")))
        options = [job.option(name) for name in names + ["ALTITUDE"] * ("GSD" not in names)]
        if camera := job.value("String", "CAMERA").strip():
            overlap = ",".join(f"{job.value('Double', name):g}" for name in ("FRONT", "SIDE"))
            options += [f"--camera={camera}", f"--overlap={overlap}"]
        if job.value("Boolean", "CROSSHATCH"):
            options.append("--crosshatch")
        shaded = {"COVERED": "#12b76a", "UNCOVERED": "#d92d20", "FOOTPRINTS": "#475467"}
        return job.plan(["survey", job.file("AREAS"), *options, *_drone_options(job)], shaded)


class CostMatrix(_Algorithm):
    """Gives the seconds or metres of the best path between every two stops, a row for each pair.

    The cost is empty where there is no path. Stops go by their id field, or are counted from 1.
    """

    title = "Cost matrix"

    def form(self):
        table = QgsProcessingParameterFeatureSink("MATRIX", "Matrix", versions.TABLE)
        return [*_streets(), table]

    def work(self, job):
        path = job.scratch / "matrix.csv"
        options = [job.option("PROFILE"), job.option("COST"), f"--out={path}"]
        if not job.run(["matrix", job.network(), job.file("STOPS"), *options], 5):
            return {}
        stops = job.features("STOPS")
        named = stops[0].fields().lookupField("id")
        ids = [str(stop[named] if named >= 0 else number) for number, stop in enumerate(stops, 1)]
        fields = QgsFields()
        fields.append(QgsField("from_id", versions.TEXT_FIELD))
        fields.append(QgsField("to_id", versions.TEXT_FIELD))
        fields.append(QgsField("cost", versions.REAL_FIELD))
        sink, result = job.sink("MATRIX", fields, versions.NO_GEOMETRY)
        with path.open(newline="") as file:
            for row, costs in enumerate(csv.reader(file)):
                if len(costs) != len(ids):
                    raise QgsProcessingException("Give each stop exactly one point.")
                if job.feedback.isCanceled():
                    return {}
                for column, cost in enumerate(map(float, costs)):
                    pair = QgsFeature(fields)
                    pair.setAttributes([ids[row], ids[column], None if math.isinf(cost) else cost])
                    sink.addFeature(pair)
        return {"MATRIX": result}
