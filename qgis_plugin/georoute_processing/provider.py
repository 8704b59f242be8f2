"""What QGIS loads: the provider, its setting and its algorithms."""

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithms import CostMatrix, PlanFlights, PlanRoutes, PlanSurvey
from .command import SETTING


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "georoute"

    def name(self) -> str:
        return "georoute"

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        text = "Path of the georoute command (if it is not on PATH)"
        ProcessingConfig.addSetting(Setting(self.name(), SETTING, text, "", valuetype=Setting.FILE))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in (PlanRoutes, PlanFlights, PlanSurvey, CostMatrix):
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self) -> None:
        self.provider = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
