"""Make pages that any web host can serve, with neither a kernel nor a network."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def _drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Jupyter Book adds the Thebe scripts twice, which is an error in the browser."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe"
        not in f"{script.filename} {script.attributes.get('body', '')}".lower()
    ]


def _write_nojekyll(app: Sphinx, error: Exception | None) -> None:
    """Without this file, GitHub Pages hides the folders that start with an underscore."""
    if not error and app.builder.format == "html":
        Path(app.outdir, ".nojekyll").touch()


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _write_nojekyll)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
