import ipywidgets
import pytest
from IPython.core.formatters import DisplayFormatter


@pytest.fixture
def shown_widget():
    """Display a value as Jupyter does, and find the widget that the browser is told to show."""

    def show(value):
        data, _ = DisplayFormatter().format(value)
        view = data["application/vnd.jupyter.widget-view+json"]
        return ipywidgets.widget_serialization["from_json"](f"IPY_MODEL_{view['model_id']}", None)

    return show
