description: One contrast of an Expression Atlas experiment, tested from its counts or values.
required: [kind]
shares:
  expression: [covariates, subset, exclude, pairs, subjects, probes, fdr, p_below, use_as]
  geo: [test, transcripts]
properties:
  accession:
    description: The experiment (E-MTAB-8510) to download. Give this or `path`.
    type: string
  path:
    description: The experiment's folder or its configuration file, with its other files beside it.
    type: string
    format: location
  contrast:
    description: >-
      The id of one of Atlas's contrasts, such as `g2_g1`, with the reference group first. It may
      be left out if there is only one.
    type: string
  covariates:
    description: Attributes of the assays to adjust for, in place of Atlas's batch effects.
  platform:
    description: >-
      What maps probes to genes, if Atlas's file names none: an accession of GEO (GPL96), a file or
      URL, or `none`.
    type: string
