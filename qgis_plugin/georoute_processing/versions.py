"""The names that differ between QGIS 3.22 and QGIS 4, where enums are scoped and Qt is 6."""

from qgis import core
from qgis.core import Qgis
from qgis.PyQt import QtCore

if Qgis.versionInt() >= 33600:
    _sources, _numbers = Qgis.ProcessingSourceType, Qgis.ProcessingNumberParameterType
    POINTS, LINES, POLYGONS = _sources.VectorPoint, _sources.VectorLine, _sources.VectorPolygon
    ANY_GEOMETRY, TABLE = _sources.VectorAnyGeometry, _sources.Vector
    ADVANCED, NO_GEOMETRY = Qgis.ProcessingParameterFlag.Advanced, Qgis.WkbType.NoGeometry
else:
    _sources, _numbers = core.QgsProcessing, core.QgsProcessingParameterNumber
    POINTS, LINES = _sources.TypeVectorPoint, _sources.TypeVectorLine
    POLYGONS, TABLE = _sources.TypeVectorPolygon, _sources.TypeVector
    ANY_GEOMETRY = _sources.TypeVectorAnyGeometry
    ADVANCED = core.QgsProcessingParameterDefinition.FlagAdvanced
    NO_GEOMETRY = core.QgsWkbTypes.NoGeometry
INTEGER, DOUBLE = _numbers.Integer, _numbers.Double

if Qgis.versionInt() >= 33800:
    TEXT_FIELD, REAL_FIELD = QtCore.QMetaType.Type.QString, QtCore.QMetaType.Type.Double
else:
    TEXT_FIELD, REAL_FIELD = QtCore.QVariant.String, QtCore.QVariant.Double
