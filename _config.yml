title: Modern Ruin Theory
author: the ruinlib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, build, course, homework, tests, ruinlib, CONTRIBUTING.md, README.md, "**.ipynb_checkpoints"]
execute:
  execute_notebooks: "off"  # book/_ext/execution.py runs them, side by side and with a cache
  timeout: 600
repository:  # give the address, and the pages get source, Binder and Colab links
  url: ""
  branch: main
html:  # give the site's address, and downloaded notebooks link to the pages that they lack
  baseurl: ""
parse:
  myst_enable_extensions: [colon_fence, dollarmath, deflist]
sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    cell_layout: book/_ext
    chapter_markup: book/_ext
    downloads: book/_ext
    execution: book/_ext
    library_links: book/_ext
    punctuation: book/_ext
    reference: book/_ext
    repository_links: book/_ext
    scoreboard: book/_ext
    static_site: book/_ext
  recursive_update: true
  config:
    add_module_names: false
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: py:obj
    napoleon_use_ivar: true
    napoleon_use_param: false  # else arguments described together are described twice
    napoleon_use_rtype: false
    nitpick_ignore_regex: [["py:.*", ".*"]]  # docstrings name arguments and outside types too
    toc_object_entries_show_parents: hide
    # Roughly how long each page's code takes, so that a first build starts with the longest.
    expected_seconds:
      {adjustment: 150, stable: 120, trapping: 110, counts: 90, abscissa: 60, case-study: 55, classical: 35, index: 20}
    html_static_path: [book/_static]
    html_context: {default_mode: auto}
    html_css_files: [book.css, print.css]
    html_js_files: [print.js, search_place.js]
    html_theme_options:
      navbar_persistent: []  # else the phone menu is dead and search shows twice
    myst_heading_anchors: 3
    nb_ipywidgets_js: {}  # else widget pages load scripts from the network
    nb_merge_streams: true
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
