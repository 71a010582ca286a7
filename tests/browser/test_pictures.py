"""The figures and explorers of the built book."""

import itertools
import re

import pytest

from .site import CHAPTERS, PHONE, open_folds, visit

illustrated = pytest.mark.parametrize("name", ["index", *CHAPTERS])
PICTURES = "article svg[role=img]:visible"


def is_a_number(text):
    return re.fullmatch(r"[−\d.,%]+", text) is not None


@illustrated
def test_numbers_have_sliders_with_labelled_ticks_and_words_have_buttons(page, name):
    visit(page, name)
    explorers = page.locator(".ruin-explorer").all()
    assert explorers
    for explorer in explorers:
        sizes = [int(s.get_attribute("max")) + 1 for s in explorer.get_by_role("slider").all()]
        assert min(sizes) >= 11
        assert max(sizes) >= 19
        assert not any(map(is_a_number, explorer.get_by_role("button").all_inner_texts()))
        for ticks in explorer.locator(".ruin-ticks").all():
            boxes = [label.bounding_box() for label in ticks.locator("span").all()]
            assert len(boxes) >= 3
            for left, right in itertools.pairwise(boxes):
                assert left["x"] + left["width"] < right["x"]


@illustrated
def test_every_control_changes_its_picture_from_the_keyboard(page, name):
    visit(page, name)
    for explorer in page.locator(".ruin-explorer").all():

        def shown(explorer=explorer):
            """What the reader sees, without the description, which names the setting."""
            parts = explorer.locator(".ruin-picture > *, [aria-live]").all()
            return [part.inner_html() for part in parts]

        first = shown()
        for slider in explorer.get_by_role("slider").all():
            keys = ["ArrowRight", "ArrowLeft"]
            there, back = (
                keys[::-1] if slider.input_value() == slider.get_attribute("max") else keys
            )
            slider.press(there)
            assert shown() != first
            value = slider.get_attribute("aria-valuetext").replace("−", "-")
            assert f"= {value}" in explorer.locator(".ruin-picture").inner_html().replace("−", "-")
            slider.press(back)
            assert shown() == first
        for button in explorer.get_by_role("button").all():
            before, was_pressed = shown(), button.get_attribute("aria-pressed") == "true"
            button.press("Enter")
            assert (shown() == before) == was_pressed
            assert button.get_attribute("aria-pressed") != "false"


# Visit every frame, and return each layout that the explorer takes and each text that is cut off.
EVERY_FRAME = """root => {
  const layouts = new Set(), cut = new Set();
  const look = () => {
    const box = root.getBoundingClientRect();
    const parts = [...root.querySelectorAll("input, button")].map(p => p.getBoundingClientRect());
    const places = parts.flatMap(part => [part.left - box.left, part.top - box.top]);
    layouts.add([box.height, ...places].map(Math.round).join());
    const edges = root.querySelector(".ruin-picture").getBoundingClientRect();
    for (const text of root.querySelectorAll("svg text")) {
      const { left, right } = text.getBoundingClientRect();
      if (left < edges.left - 2 || right > edges.right + 2) cut.add(text.textContent);
    }
  };
  const walk = ([control, ...rest]) => {
    if (!control) return look();
    const slider = control.querySelector("input");
    if (slider) {
      for (let value = 0; value <= slider.max; value++) {
        slider.value = value;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
        walk(rest);
      }
    }
    for (const button of control.querySelectorAll("button")) {
      button.click();
      walk(rest);
    }
  };
  walk([...root.querySelectorAll(".ruin-control")]);
  return { layouts: [...layouts], cut: [...cut] };
}"""


@illustrated
def test_no_setting_makes_the_page_jump_or_cuts_a_label(page, name):
    visit(page, name)
    for size in (page.viewport_size, PHONE):
        page.set_viewport_size(size)
        for explorer in page.locator(".ruin-explorer").all():
            found = explorer.evaluate(EVERY_FRAME)
            assert len(found["layouts"]) == 1, explorer.get_attribute("aria-label")
            assert found["cut"] == []


LETTERS = """picture => {
  const edges = picture.getBoundingClientRect();
  const scale = edges.width / picture.viewBox.baseVal.width;
  return [...picture.querySelectorAll("text")].map(text => {
    const box = text.getBoundingClientRect(), style = getComputedStyle(text);
    return {
      text: text.textContent, pixels: scale * parseFloat(style.fontSize), ink: style.fill,
      inside: box.left > edges.left - 2 && box.right < edges.right + 2,
    };
  });
}"""
PALE_SLABS = """picture => [...picture.querySelectorAll("path")].filter(path => {
  const { fill, opacity, fillOpacity } = getComputedStyle(path);
  const isPale = (fill.match(/\\d+/g) ?? [0]).slice(0, 3).every(level => level > 200);
  const { width, height } = path.getBoundingClientRect();
  return isPale && opacity * fillOpacity > 0.5 && Math.min(width, height) > 20;
}).length"""


@illustrated
def test_pictures_are_described_legible_on_a_phone_and_at_home_in_the_dark(page, name):
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    visit(page, name)
    open_folds(page)
    pictures = page.locator(PICTURES).all()
    assert len(pictures) == page.locator(".ruin-figure, .ruin-explorer").count() > 0
    for picture in pictures:
        description = picture.get_attribute("aria-label")
        assert description
        assert picture.evaluate(PALE_SLABS) == 0, description
        for letters in picture.evaluate(LETTERS):
            assert letters["pixels"] >= 9, (description, letters)
            assert letters["inside"], (description, letters)
            assert letters["ink"] != "rgb(0, 0, 0)", (description, letters)
    assert page.locator(".caption-number").count() == 0
