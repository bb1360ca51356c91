"""Sphinx's settings for the book. tools/handouts.py gathers the pages beside this file."""

project = html_title = "spiderlab"
author = "the spiderlab developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

nb_execution_mode = "off"  # The notebooks are stored with their outputs.
nb_render_markdown_format = "myst"  # For chapter 7's tables.
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_member_order = "bysource"
autodoc_typehints = "none"
default_role = "literal"
napoleon_use_ivar = True
napoleon_use_param = False  # Or parameters that share a description each repeat it.

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "show_toc_level": 1,
    "navbar_persistent": [],  # Or the search box is there twice.
}
html_context = {"default_mode": "auto"}  # Light or dark, as the reader's system is.
html_copy_source = html_show_copyright = False
templates_path = ["_templates"]
html_static_path = ["_static"]
html_css_files, html_js_files = ["book.css"], ["book.js"]
html_scaled_image_link = False  # A tap on a figure enlarges it in place: see book.js.
