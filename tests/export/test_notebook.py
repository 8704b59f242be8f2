"""The notebook in docs/ runs, cell by cell, in Jupyter's own shell."""

import shutil
from pathlib import Path

import nbformat
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import georoute


def test_the_notebook_goes_from_an_osmnx_graph_to_a_map(tmp_path, monkeypatch):
    monkeypatch.chdir(
        shutil.copytree(Path(__file__).parents[2] / "docs/notebook", tmp_path / "here")
    )
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read("osmnx_to_map.ipynb", 4)
    nbformat.validate(notebook)
    shell = InteractiveShell(config=Config(HistoryManager={"enabled": False}))
    shown = []
    try:
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            outcome = shell.run_cell(cell.source)
            outcome.raise_error()
            shown.append(shell.display_formatter.format(outcome.result)[0].get("text/html", ""))
    finally:
        shell.restore_sys_module_state()
        shell.cleanup()
    assert sum("georoute.show" in html for html in shown) == 2
    assert len(shell.user_ns["plan"].served) == 40
    assert georoute.check("outputs/helsinki", shell.user_ns["graph"]).faults == []
