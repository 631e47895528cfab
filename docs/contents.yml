root: README
subtrees:
  - caption: Start
    entries:
      - file: docs/tutorial
        title: Tutorial
      - file: docs/figures
        title: Gallery
      - file: docs/comparison
  - caption: Read your studies
    entries:
      - file: docs/inputs
      - file: docs/public-data
      - file: docs/matrices
      - file: docs/designs
      - file: docs/tables
      - file: docs/genes
  - caption: Combine them
    entries:
      - file: docs/choosing
      - file: docs/error-rates
      - file: docs/subgroups
      - file: docs/sharded
  - caption: Use the results
    entries:
      - file: docs/report
      - file: docs/gene-sets
      - file: docs/forecast
      - file: docs/signature
  - caption: Reference
    entries:
      - file: docs/outputs
      - file: docs/config
      - file: docs/codes
      - file: docs/python
      - file: docs/slurm
      - file: docs/upgrading
  - caption: Methods
    entries:
      - file: docs/methods/pooled
      - file: docs/methods/p-values
      - file: docs/methods/e-values
  - caption: Evidence
    entries:
      - file: docs/published
      - file: docs/performance
      - file: docs/validation
        entries:
          - file: docs/validation/real-noise
          - file: docs/validation/left-out
          - file: docs/validation/forecast
          - file: docs/validation/pooled
          - file: docs/validation/final-list
          - file: docs/validation/gene-sets
          - file: docs/validation/small-studies
          - file: docs/validation/shuffles
          - file: docs/validation/mixed
          - file: docs/validation/clusters
          - file: docs/validation/derived-errors
          - file: docs/validation/effects
          - file: docs/validation/designs
          - file: docs/validation/irt
          - file: docs/validation/imputation
          - file: docs/validation/combined-p-values
          - file: docs/validation/evalue-weights
          - file: docs/validation/adafilter
          - file: docs/validation/signature
          - file: docs/validation/matrix-checks
          - file: docs/validation/sample-checks
          - file: docs/validation/confounding
  - caption: Contribute
    entries:
      - file: CONTRIBUTING
      - file: docs/architecture
