import re

import IPython.display

import ruinlib as rl
from ruinlib.notebook import report


def test_a_notebook_gets_the_words_and_each_plot_as_separate_outputs(monkeypatch):
    shown = []
    monkeypatch.setattr(IPython.display, "display", lambda *items, raw=False: shown.extend(items))
    result = report(rl.analyze([1, 2, 6], loading=0.25))
    result._ipython_display_()
    words, *plots = shown
    assert words == {"text/html": result.analysis._repr_html_(), "text/plain": repr(result)}
    captions = re.findall("<figcaption>(.*?)<", result.to_html())
    assert [picture.alt for picture in plots[::2]] == captions
    assert [caption.data for caption in plots[1::2]] == [f"<p>{text}</p>" for text in captions]
    assert all(picture.data.startswith(b"\x89PNG") for picture in plots[::2])
