site_name: intopt
site_description: Proved global minima, by interval branch-and-bound
use_directory_urls: false
exclude_docs: |
  /hooks.py
  /images/draw.py
  __pycache__/

theme:
  name: material
  font: false # which would come from another host
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
extra_css: [site.css]
hooks: [docs/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - md_in_html
  - tables
  - toc:
      permalink: true
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false
            filters: ["!^_"]
            members_order: source
            preload_modules: [problems]
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - Guide:
      - guide/tutorial.md
      - guide/intervals.md
      - guide/problems.md
      - guide/python.md
      - guide/guarantees.md
      - guide/search.md
      - guide/equalities.md
      - guide/certificates.md
      - guide/direct.md
      - guide/long-runs.md
      - guide/teaching.md
      - guide/ampl.md
      - guide/migrating.md
  - Course:
      - course/index.md
      - course/1_floats.md
      - course/2_intervals.md
      - course/3_branch_and_bound.md
      - course/4_accelerations.md
      - course/5_lipschitz_to_direct.md
      - course/6_cross_checking.md
      - course/7_roots.md
      - course/8_certificates.md
  - Recipes:
      - recipes/curve-fit.md
      - recipes/likelihood.md
      - recipes/phase-stability.md
      - recipes/integer-design.md
      - recipes/pyomo.md
      - recipes/approximation-error.md
      - recipes/inequality.md
      - recipes/black-box.md
  - Reference:
      - reference/cli.md
      - Python:
          - reference/api.md
          - reference/intopt.md
          - reference/plot.md
          - reference/problems.md
          - reference/direct.md
      - File formats:
          - reference/minibex.md
          - reference/certificates.md
          - reference/certificate-steps.md
          - reference/certificate-envelopes.md
          - reference/certificate-series.md
          - reference/checkpoint.md
          - reference/direct-checkpoint.md
      - Problems and figures:
          - reference/registry.md
          - reference/direct-counts.md
          - benchmarks.md
  - Internals:
      - internals/architecture.md
      - internals/devices.md
      - internals/envelopes.md
      - internals/kernel.md
      - internals/equalities.md
      - internals/fits.md
      - internals/direct.md
      - internals/testing.md
