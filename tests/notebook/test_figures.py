import re

import matplotlib.style
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ruinlib.notebook._figures import figure_html
from ruinlib.notebook._style import STYLE


@pytest.fixture(autouse=True)
def _book_style():
    with matplotlib.style.context(STYLE):
        yield


def test_on_a_phone_panels_stack_in_reading_order_and_keep_their_labels():
    figure = Figure()
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    for number, ax in enumerate(axes.flat):
        ax.plot([0, 1], [0, number], label="a curve with a long name")
        ax.set_title(f"panel {number}")
    axes[0, 0].set_ylabel("mean")
    axes[1, 0].set(xlabel="time", ylabel="spread")
    axes[1, 1].set_xlabel("size")
    axes[0, 1].legend()
    figure_html(figure)

    panels = list(axes.flat)
    assert [ax.get_ylabel() for ax in panels] == ["mean", "mean", "spread", "spread"]
    assert [ax.get_xlabel() for ax in panels] == ["time", "size", "time", "size"]
    assert all(ax.get_xticklabels() and ax.get_yticklabels() for ax in panels)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    tops = [ax.bbox.y1 for ax in panels]
    assert tops == sorted(set(tops), reverse=True)
    legend = axes[0, 1].get_legend().get_window_extent()
    assert not legend.overlaps(axes[0, 1].title.get_window_extent())


def test_two_pictures_on_a_page_never_share_a_clipping_box():
    def clips():
        figure = Figure()
        figure.subplots().plot([0, 1])
        return re.findall(r'<clipPath id="(\w+)"', figure_html(figure))

    names = clips() + clips()
    assert len(set(names)) == len(names) == 4


def test_words_in_a_picture_stay_text():
    figure = Figure()
    figure.subplots().set_title('<b x="1.2345"> #000000')
    html = figure_html(figure, alt='"><script>')
    assert '&lt;b x="1.2345"&gt; #000000' in html
    assert "<script" not in html
