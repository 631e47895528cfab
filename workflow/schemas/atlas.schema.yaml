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
    description: The experiment's folder, or its configuration file.
    type: string
    format: location
  contrast:
    description: >-
      The id of a contrast, such as `g2_g1`, with the reference group first. Needed if there are
      several.
    type: string
  covariates:
    description: Attributes of the assays to adjust for, in place of Atlas's batch effects.
  platform:
    description: What maps probes to genes, as for `geo`, if Atlas's file names none.
    type: string
