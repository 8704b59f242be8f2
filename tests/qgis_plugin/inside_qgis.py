"""Runs in QGIS's own Python: load the plugin, run its algorithms, and print what came out as JSON.

Arguments: the folder with the unzipped plugin, the georoute command and a file of streets.
"""

import json
import sys
from pathlib import Path

from qgis import core

application = core.QgsApplication([], False)
application.initQgis()
plugins, georoute, streets = sys.argv[1:]
sys.path += [plugins, f"{application.pkgDataPath()}/python/plugins"]
plugin = __import__("georoute_processing").classFactory(None)
plugin.initProcessing()
settings = sys.modules["processing.core.ProcessingConfig"].ProcessingConfig
project = core.QgsProject.instance()
OUTPUTS = {"ROUTES", "VISITS", "MATRIX", "COVERED", "UNCOVERED", "FOOTPRINTS"}


class Feedback(core.QgsProcessingFeedback):
    def __init__(self, cancel_on=None):
        super().__init__()
        self.cancel_on, self.shares, self.errors = cancel_on, [], []
        self.progressChanged.connect(self.shares.append)

    def pushConsoleInfo(self, line):
        if self.cancel_on and self.cancel_on in line:
            self.cancel()

    def reportError(self, error, fatalError=False):
        self.errors.append(error)


def layer(kind, shapes):
    """A layer in UTM, from ids and shapes in metres from latitude 48, longitude 11."""
    result = core.QgsVectorLayer(
        f"{kind}?crs=EPSG:32632&field=id:string&field=name:string", kind, "memory"
    )
    to_utm = core.QgsCoordinateTransform(
        core.QgsCoordinateReferenceSystem("EPSG:4326"), result.crs(), project
    )
    for id, points in shapes.items():
        text = ",".join(f"{11 + x / 74404} {48 + y / 111195}" for x, y in points)
        shape = core.QgsGeometry.fromWkt(
            f"{kind}(({text}))" if kind == "Polygon" else f"{kind}({text})"
        )
        shape.transform(to_utm)
        feature = core.QgsFeature(result.fields())
        feature.setAttributes([id, f"Точка {id}"])
        feature.setGeometry(shape)
        result.dataProvider().addFeature(feature)
    return result


def run(name, cancel_on=None, **parameters):
    algorithm = application.processingRegistry().createAlgorithmById(f"georoute:{name}")
    context, feedback = core.QgsProcessingContext(), Feedback(cancel_on)
    context.setProject(project)
    for output in OUTPUTS:
        parameters[output] = core.QgsProcessingOutputLayerDefinition("memory:", project)
    results, ok = algorithm.run({"FOLDER": "TEMPORARY_OUTPUT", **parameters}, context, feedback)
    found = {"ok": ok, "errors": feedback.errors, "progress": feedback.shares}
    if "FOLDER" in results:
        found["files"] = [path.name for path in Path(results["FOLDER"]).rglob("*")]
    for output in OUTPUTS & results.keys():
        found[output] = described(results[output], context, feedback)
    return found


def described(id, context, feedback):
    result = context.getMapLayer(id)
    styler = context.layerToLoadOnCompletionDetails(id).postProcessor()
    rows = [json.loads(core.QgsJsonUtils.exportAttributes(each)) for each in result.getFeatures()]
    if styler:
        styler.postProcessLayer(result, context, feedback)
        renderer, drawing = result.renderer(), core.QgsRenderContext()
        drawing.setExpressionContext(result.createExpressionContext())
        renderer.startRender(drawing, result.fields())
        for row, feature in zip(rows, list(result.getFeatures()), strict=True):
            drawing.expressionContext().setFeature(feature)
            row["drawn_in"] = renderer.symbolForFeature(feature, drawing).color().name()
        renderer.stopRender(drawing)
    return rows


stops = layer("Point", {"007": [(300, 0)], "b": [(-400, 0)], "far": [(0, 3000)]})
depots = layer("Point", {"d": [(0, 0)]})
street = layer("LineString", {"s": [(-1000, 0), (1000, 0)]})
zone = layer("Polygon", {"z": [(-50, 2950), (50, 2950), (50, 3050), (-50, 3050), (-50, 2950)]})
fleet = {"STOPS": stops, "DEPOTS": depots, "AGENTS": 2, "TIME_LIMIT": 0.1}

settings.setSettingValue("GEOROUTE_COMMAND", streets)  # No program.
runs = {"no command": run("planroutes", NETWORK_FILE=streets, **fleet)}
settings.setSettingValue("GEOROUTE_COMMAND", georoute)
runs["routes"] = run("planroutes", NETWORK_FILE=streets, COST=1, **fleet)
runs["matrix"] = run("costmatrix", STREETS=street, STOPS=stops, COST=1)
runs["flights"] = run("planflights", NO_FLY=zone, **fleet)
area = layer("Polygon", {"a": [(0, 0), (300, 0), (300, 200), (0, 200), (0, 0)]})
runs["survey"] = run("plansurvey", AREAS=area, CAMERA="m3e", GSD=2.5, SPACING=None, **fleet)
runs["refused"] = run("planroutes", NETWORK="atlantis", **fleet)
unwanted = str(Path(streets).with_name("cancelled"))
runs["cancelled"] = run("planroutes", "Reading", NETWORK_FILE=streets, FOLDER=unwanted, **fleet)
plugin.unload()
runs["unloaded"] = application.processingRegistry().providerById("georoute") is None
print(json.dumps(runs), flush=True)
