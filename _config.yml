title: Spatial weights under structural breaks
author: The swlasso contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", README.md, CONTRIBUTING.md, _build, benchmarks, swlasso, tests, tools]

# The one place for the repository's address (https://github.com/OWNER/NAME). Once it is set,
# every chapter links to Binder, and a downloaded one installs the package from there. The site is
# taken to be on its GitHub Pages; if it is elsewhere, give that address as `html: {baseurl: ...}`.
repository:
  url: ""
  branch: main
launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""

execute:
  execute_notebooks: "off" # `make book` executes them with papermill first

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

sphinx:
  config:
    # The whole list, so as to leave out Jupyter Book's live-code extension, whose script fails.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx-mathjax-offline
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_multitoc_numbering
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    autodoc_default_options: {members: true}
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_cite_id: "{key}" # the anchor that a chapter's citation links to
    bibtex_reference_style: author_year
    copybutton_exclude: ".linenos, .gp, .go" # line numbers, prompts and outputs
    default_role: py:obj
    html_static_path: [book/_static]
    html_css_files: [book.css, print.css]
    html_js_files: [book.js]
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    nb_merge_streams: true
    nb_render_markdown_format: myst
