title: salmonlib
author: the salmonlib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**.ipynb_checkpoints", "**.ipynb"]

execute:
  execute_notebooks: cache
  timeout: 1500
  stderr_output: error

bibtex_bibfiles: [chapters/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  home_page_in_navbar: true

launch_buttons:
  binderhub_url: ""

sphinx:
  local_extensions:
    site_extension: book
  config:
    # Jupyter Book's own list, less the extensions that load scripts from other hosts.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx_external_toc
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinxcontrib.bibtex
      - sphinx_multitoc_numbering
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - site_extension
    nb_ipywidgets_js: {}
    html_context: {default_mode: auto}
    bibtex_reference_style: author_year_round
    bibtex_default_style: plain
    myst_heading_anchors: 3
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
