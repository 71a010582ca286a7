"""Turn on the source, Binder and Colab links when ``_config.yml`` names a repository."""

import re
from typing import Any

from sphinx.application import Sphinx
from sphinx.errors import ConfigError

ADDRESS = re.compile(r"(https://git(?:hub|lab)\.com/[\w.-]+/[\w.-]+?)(?:\.git)?/?")
AFTER_THE_THEME = 600  # the theme makes its buttons at 501


def _configure(app: Sphinx, config: Any) -> None:
    options = config.html_theme_options
    if not options.get("repository_url"):
        return
    address = ADDRESS.fullmatch(options["repository_url"])
    if address is None:
        raise ConfigError(
            "In _config.yml, the repository's url must be empty, or have the form "
            "https://github.com/OWNER/NAME or https://gitlab.com/OWNER/NAME. "
            f"It is {options['repository_url']!r}."
        )
    options["repository_url"] = address[1]
    options["use_repository_button"] = options["use_source_button"] = True
    launch = options.setdefault("launch_buttons", {})
    launch["notebook_interface"] = "jupyterlab"
    launch["binderhub_url"] = launch.get("binderhub_url") or "https://mybinder.org"
    if address[1].startswith("https://github.com/"):  # Colab opens no other host
        launch["colab_url"] = "https://colab.research.google.com"


def _mend_launch_menu(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Only a chapter can be launched, and Colab's readers must hear of the library."""
    menus = context.get("header_buttons", [])
    for menu in [menu for menu in menus if menu.get("label") == "launch-buttons"]:
        if context["page_source_suffix"] != ".ipynb":
            menus.remove(menu)
        elif any(button["text"] == "Colab" for button in menu["buttons"]):
            hint = {
                "type": "link",
                "text": "Colab setup",
                "tooltip": "Colab needs one line to install the library",
                "icon": "fas fa-circle-info",
                "url": context["pathto"]("book/running") + "#in-colab",
            }
            menu["buttons"].append(hint)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _configure)
    app.connect("html-page-context", _mend_launch_menu, priority=AFTER_THE_THEME)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
