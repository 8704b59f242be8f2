"""Colour the results as georoute's own map does."""

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

# Each agent's name, colour and level, by its number.
Agents = dict[int, tuple[str, str, int]]


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Applies a style once QGIS has loaded a result."""

    _kept: list["Styler"] = []  # noqa: RUF012 (QGIS holds no reference to the Python half)

    def __init__(self, style, agents: Agents) -> None:
        super().__init__()
        self.style, self.agents = style, agents
        self._kept.append(self)

    def postProcessLayer(self, layer, context, feedback) -> None:
        self.style(layer, self.agents)
        layer.triggerRepaint()


def style_routes(layer: QgsVectorLayer, agents: Agents) -> None:
    categories = []
    for number, (name, colour, level) in agents.items():
        dashes = "dash" if level else "solid"
        symbol = QgsLineSymbol.createSimple({"color": colour, "width": "0.7", "line_style": dashes})
        arrows = QgsMarkerLineSymbolLayer(True, 25)
        arrows.setSubSymbol(_marker("filled_arrowhead", colour, 3.2))
        symbol.appendSymbolLayer(arrows)
        categories.append(QgsRendererCategory(number, symbol, name))
    layer.setRenderer(QgsCategorizedSymbolRenderer("agent", categories))


def style_stops(layer: QgsVectorLayer, agents: Agents) -> None:
    categories = [
        QgsRendererCategory(str(number), _marker("circle", colour, 2.6), name)
        for number, (name, colour, level) in agents.items()
        if not level
    ]
    categories.append(QgsRendererCategory("depot", _marker("square", "#182230", 4), "Depot"))
    categories.append(QgsRendererCategory("left", _marker("triangle", "#d92d20", 4), "Not served"))
    kind = """if("role" = 'stop', coalesce(to_string("agent"), 'left'), 'depot')"""
    layer.setRenderer(QgsCategorizedSymbolRenderer(kind, categories))

    halo, text, labels = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    text.setBuffer(halo)
    text.setSize(8)
    labels.fieldName = "order"
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def shade(colour: str, layer: QgsVectorLayer, agents: Agents) -> None:
    """The fill is faint, so that footprints are darker where they overlap."""
    symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": colour})
    symbol.setOpacity(0.15)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def _marker(shape: str, colour: str, size: float) -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size), "outline_color": "white"}
    )
