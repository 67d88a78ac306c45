# Jupyter Book's configuration. `croaker build` runs the notebooks itself and adds what that needs.
title: Atlantic croaker report book
author: The Atlantic croaker report book project
copyright: ""
only_build_toc_files: true

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  home_page_in_navbar: true

sphinx:
  config:
    language: en
    html_copy_source: false
    html_show_copyright: false
    html_show_sourcelink: false
    html_theme_options:
      navbar_persistent: []
      use_download_button: false
      use_fullscreen_button: false
      footer_content_items: []
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: a11y-high-contrast-dark
    add_module_names: false
    highlight_language: text
    math_eqref_format: "({number})"
    myst_heading_anchors: 3
    numfig_format: {figure: "Figure\u00a0%s", table: "Table\u00a0%s"}
    smartquotes_action: q
    suppress_warnings: [myst.domains, myst.header, misc.highlighting_failure]
    toc_object_entries: false
