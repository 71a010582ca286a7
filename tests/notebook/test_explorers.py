import base64
import gzip
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg

import ruinlib as rl
from ruinlib.notebook import Redraw, Slider, explore
from ruinlib.notebook._controls import labelled_ticks
from ruinlib.notebook._widgets import live_control


def draw(ax, slope, name):
    if slope < 0:
        raise rl.NoCoefficientError("no profit")
    ax.plot([0, 1], [0, slope], label=name)
    ax.legend()
    return f"About {name}."


EXPLORER = explore(
    draw,
    alt='A "line".',
    slope=Slider("Slope <i>", [-1, 1, 2]),
    name=Slider("Name", ["</script><b>", "b"]),
)


def stored_frames(page):
    packed = re.search(r'gzip">(.*?)</script>', page)[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))["frames"]


def live(slider):
    return live_control(slider, lambda: None)


def test_a_live_slider_redraws_and_shows_a_sentence_where_there_is_no_answer(shown_widget):
    slope, name, view = shown_widget(EXPLORER).children
    first = view.value
    slope.index = 2
    assert "<svg" in view.value
    assert view.value != first
    slope.index = 0
    assert "<svg" not in view.value
    assert "there is no profit" in view.value
    assert type(name).__name__ == "ToggleButtons"


def test_text_stays_text_on_a_page():
    page = EXPLORER.page()
    assert page.count("</script>") == 2
    for text in [page, *map("".join, stored_frames(page))]:
        assert "<b>" not in text
        assert "Slope <i>" not in text


def test_a_page_stores_the_frames_with_the_last_slider_fastest():
    frames = stored_frames(EXPLORER.page())
    assert ["<svg" in picture for picture, _ in frames] == [False] * 2 + [True] * 4
    assert "= 2, Name = b." in frames[5][0]
    assert frames[5][1] == "About b."


def test_a_bug_in_the_drawing_is_not_hidden():
    with pytest.raises(ZeroDivisionError):
        repr(explore(lambda ax, a: 1 / 0, alt="", a=Slider("a", [1, 2])))


def test_a_slider_that_is_not_continuous_passes_only_its_own_values():
    values = [0.1 + 0.2, 1 / 3]
    control = live(Slider("a", values))
    for index, value in enumerate(values):
        control.widget.index = index
        assert control.value() == value


@pytest.mark.parametrize(
    ("values", "kind", "between"),
    [
        (np.linspace(-0.6, 0.8, 15), "FloatSlider", 0.123),
        ([0.5, 1, 2, 5, 10, 20, 50], "FloatLogSlider", 3.142),
        (range(1, 21), "IntSlider", 7),
        ([100, 300, 1000, 3000, 10_000], "FloatLogSlider", 1234),
    ],
)
def test_a_continuous_slider_covers_its_range_on_its_own_scale(values, kind, between):
    control = live(Slider("a", values, continuous=True))
    assert type(control.widget).__name__ == kind
    assert control.value() == pytest.approx(values[len(values) // 2])
    for asked, expected in [(between, between), (1e9, values[-1]), (-9, values[0])]:
        control.widget.value = asked
        assert control.value() == pytest.approx(expected)
        assert isinstance(control.value(), int) == isinstance(between, int)


@given(st.integers(-20, 20), st.integers(1, 50), st.integers(-9, 6), st.integers(3, 30))
def test_evenly_spaced_values_lose_their_rounding_errors(first, step, power, count):
    exact = [float(f"{(first + i) * step}e{power}") for i in range(count)]
    slider = Slider("a", np.linspace(exact[0], exact[-1], count), start=exact[1], continuous=True)
    assert slider._stops == exact
    assert live(slider).value() == exact[1]


@pytest.mark.parametrize("values", [["a", "b"], [2, 1], [1, 1], [1, np.inf], [False, True]])
def test_a_continuous_slider_needs_increasing_numbers(values):
    with pytest.raises(ValueError, match="finite numbers in increasing order"):
        Slider("a", values, continuous=True)


def test_a_live_redraw_never_runs_out():
    explorer = explore(lambda ax, seed: f"Seed {seed}.", alt="", seed=Redraw(2))
    button, view = explorer.widget().children
    for _ in range(2):
        button.click()
    assert "Seed 3." in view.value
    with pytest.raises(ValueError, match="at least 2"):
        Redraw(1)


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (np.linspace(0, 0.8, 21), "0 0.2 0.4 0.6 0.8"),
        (np.linspace(0, 1, 11), "0 0.2 0.4 0.6 0.8 1"),
        ([m * 10**k for k in range(2, 6) for m in (1, 2, 5)][:10], "100 1000 10,000 100,000"),
        (np.linspace(0.05, 1, 20), "0.2 0.4 0.6 0.8 1"),
        (range(21), "0 5 10 15 20"),
        (np.linspace(-0.9, 0.9, 19), "-0.8 -0.4 0 0.4 0.8"),
        ([1, 2], "1 2"),
    ],
)
def test_ticks_are_labelled_at_round_numbers(values, labels):
    texts = Slider("a", values, continuous=True)._texts
    assert " ".join(texts[i] for i in labelled_ticks(texts)) == labels


@pytest.mark.parametrize("count", [1, 3, 4, 6])
def test_a_legend_hides_no_curve_and_stays_in_the_picture(count):
    def lines(ax, a):
        for i in range(count):
            ax.plot([0, i], label=f"curve $w_{i}$ here")
        ax.legend(ncols=count, loc="center")

    figure = explore(lines, alt="", a=Slider("a", [1, 2])).frame([1]).figure
    renderer = FigureCanvasAgg(figure).get_renderer()
    box = figure.axes[0].get_legend().get_window_extent(renderer)
    assert box.y0 >= figure.axes[0].bbox.y1 - 1
    assert figure.bbox.contains(*box.min)
    assert figure.bbox.contains(*box.max)


def test_any_drawing_becomes_a_picture_whose_references_are_all_there():
    def collage(axes, a):
        image = axes[0].imshow([[0, a], [2, 3]])
        axes[0].figure.colorbar(image)
        axes[1].bar(["x", "y"], [1, 2], hatch="/")
        axes[1].twinx().loglog([1, 5], [1, 1e5], "o", label=r"$\hat w$")
        axes[1].set_title(r"$\sqrt{a}$")

    picture, _ = explore(collage, alt="", panels=2, a=Slider("a", [1, 2])).frame([1]).parts()
    root = ElementTree.fromstring(picture)
    referred = set(re.findall(r'(?:url\(|href=")#([^)"]+)', picture))
    assert referred <= {element.get("id") for element in root.iter()}
    assert root.find(".//image") is not None
    assert root.find(".//pattern") is not None
    assert "#000000" not in picture
