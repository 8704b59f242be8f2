"""One run of an algorithm: its layers as files for the command, and its files as layers."""

import shlex
import tempfile
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from . import command
from .styles import Styler, shade, style_routes, style_stops

WGS84 = QgsCoordinateReferenceSystem("EPSG:4326")


class Job:
    def __init__(self, algorithm, parameters, context, feedback) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback = context, feedback
        self.scratch = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))

    def value(self, kind: str, name: str):
        """Return a parameter as an "Int", a "Source" or another kind that Processing knows."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def is_given(self, name: str) -> bool:
        return self.parameters.get(name) not in (None, "")

    def option(self, name: str) -> str:
        """Return a number or a choice as the option of the same name."""
        definition = self.algorithm.parameterDefinition(name)
        if definition.type() == "enum":
            text = definition.options()[self.value("Enum", name)]
        else:
            text = f"{self.value('Double', name):.10g}"
        return f"--{name.lower().replace('_', '-')}={text}"

    def features(self, name: str) -> list:
        """Return the features of a layer in WGS 84; none if the layer was not given."""
        source = self.value("Source", name)
        if source is None:
            return []
        if not source.sourceCrs().isValid():
            raise QgsProcessingException(f"{source.sourceName()} has no CRS. Assign it one.")
        request = QgsFeatureRequest().setDestinationCrs(WGS84, self.context.transformContext())
        return list(source.getFeatures(request))

    def file(self, name: str) -> str:
        """Write a layer for the command and return the path; "" if the layer was not given."""
        source = self.value("Source", name)
        if source is None:
            return ""
        path = str(self.scratch / f"{name.lower()}.geojson")
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = "GeoJSON", "UTF-8"
        shape = source.fields(), source.wkbType(), WGS84
        writer = QgsVectorFileWriter.create(path, *shape, self.context.transformContext(), options)
        is_written = writer.addFeatures(self.features(name))
        if not is_written or writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise QgsProcessingException(f"{source.sourceName()}: {writer.errorMessage()}")
        del writer  # This closes the file.
        return path

    def network(self) -> str:
        given = [self.value("File", "NETWORK_FILE"), self.file("STREETS")]
        given = [each for each in (*given, self.value("String", "NETWORK").strip()) if each]
        if len(given) != 1:
            raise QgsProcessingException("Give the streets once: as a file, a layer or a name.")
        return given[0]

    def depots(self) -> list[str]:
        shapes = [depot.geometry() for depot in self.features("DEPOTS") if depot.hasGeometry()]
        points = [point for shape in shapes for point in shape.vertices()]
        return [f"--depot={point.y():.8f},{point.x():.8f}" for point in points]

    def run(self, arguments: list[str], seconds: float) -> bool:
        # Backslashes are doubled because shlex would drop those of a Windows path.
        try:
            more = shlex.split(self.value("String", "OPTIONS").replace("\\", "\\\\"))
        except ValueError as error:
            raise QgsProcessingException(f"The further options: {error}.") from None
        return command.run([*arguments, *more], self.feedback, seconds)

    def sink(self, name: str, *shape):
        sink, id = self.algorithm.parameterAsSink(self.parameters, name, self.context, *shape)
        if sink is None:
            raise QgsProcessingException(self.algorithm.invalidSinkError(self.parameters, name))
        return sink, id

    def plan(self, arguments: list[str], shaded=()) -> dict:
        """Run a command that writes a plan folder, and return the results, styled.

        `shaded` has the colour of each further output, whose polygons are in the file of its name.
        """
        folder = Path(self.value("FileOutput", "FOLDER"))
        shared = [self.option("AGENTS"), self.option("TIME_LIMIT"), f"--out={folder}"]
        if not self.run([*arguments, *self.depots(), *shared], self.value("Double", "TIME_LIMIT")):
            return {}
        routes, stops = (QgsVectorLayer(str(folder / f"{n}.geojson")) for n in ("routes", "stops"))
        agents = {r["agent"]: (r["name"], r["colour"], r["level"]) for r in routes.getFeatures()}
        results = {"FOLDER": str(folder), "MAP": str(folder / "map.html")}
        outputs = [("ROUTES", routes, style_routes), ("VISITS", stops, style_stops)]
        for name in filter(self.is_given, shaded):
            if (file := folder / f"{name.lower()}.geojson").is_file():
                outputs.append((name, QgsVectorLayer(str(file)), partial(shade, shaded[name])))
        for name, layer, style in outputs:
            if not layer.featureCount():
                continue
            sink, results[name] = self.sink(name, layer.fields(), layer.wkbType(), WGS84)
            sink.addFeatures(layer.getFeatures())
            if self.context.willLoadLayerOnCompletion(results[name]):
                details = self.context.layerToLoadOnCompletionDetails(results[name])
                details.setPostProcessor(Styler(style, agents))
        self.feedback.setProgress(100)
        return results
