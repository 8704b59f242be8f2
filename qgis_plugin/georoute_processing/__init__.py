"""georoute in the QGIS Processing toolbox. This runs in QGIS's Python, which may be 3.9."""


def classFactory(iface):
    from .provider import Plugin

    return Plugin()
