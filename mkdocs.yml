site_name: evifuse
# So that site/index.html works from the disk, with its search.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__
hooks: [docs/site_hooks.py]
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}

theme:
  name: material
  font: false
  palette: {primary: blue grey}
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_source: false
            docstring_options: {warn_missing_types: false}

nav:
  - Start:
      - A first result: index.md
      - Tutorial: tutorial.md
      - Gallery: figures.md
      - comparison.md
  - Read your studies:
      - inputs.md
      - public-data.md
      - matrices.md
      - designs.md
      - tables.md
      - genes.md
  - Combine them:
      - choosing.md
      - error-rates.md
      - subgroups.md
      - sharded.md
  - Use the results:
      - report.md
      - gene-sets.md
      - forecast.md
      - signature.md
  - Reference:
      - outputs.md
      - config.md
      - codes.md
      - python.md
      - slurm.md
      - upgrading.md
  - Methods:
      - methods/pooled.md
      - methods/p-values.md
      - methods/e-values.md
  - Evidence:
      - published.md
      - performance.md
      - Validation:
          - Overview: validation.md
          - validation/real-noise.md
          - validation/left-out.md
          - validation/forecast.md
          - validation/pooled.md
          - validation/final-list.md
          - validation/gene-sets.md
          - validation/small-studies.md
          - validation/shuffles.md
          - validation/mixed.md
          - validation/clusters.md
          - validation/derived-errors.md
          - validation/effects.md
          - validation/designs.md
          - validation/irt.md
          - validation/imputation.md
          - validation/combined-p-values.md
          - validation/evalue-weights.md
          - validation/adafilter.md
          - validation/signature.md
          - validation/matrix-checks.md
          - validation/sample-checks.md
          - validation/confounding.md
  - Contribute:
      - contributing.md
      - architecture.md
