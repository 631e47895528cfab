$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  An evifuse config. Each study is checked against the schema of its kind, each analysis against
  the options that its method declares, and each sharded test against sharded.schema.yaml.
  The optional outputs add their keys, from evifuse/config/outputs.
type: object
additionalProperties: false
properties:
  title:
    description: The heading of the report
    type: string
    default: Meta-analysis
  outdir:
    description: The folder for the results
    type: string
    minLength: 1
    default: results
  fdr:
    description: The level of every analysis that does not set its own
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.05
  seed:
    description: The seed of all that is random
    type: integer
    minimum: 0
    default: 1
  genes:
    description: How the studies' gene ids are matched
    type: object
    additionalProperties: false
    default: {}
    properties:
      annotation:
        description: >-
          An NCBI gene_info file or the HGNC table, as a file, a URL or an organism's name. Without
          it, ids are matched as written, but for case and outer spaces
        type: string
        minLength: 1
      orthologues:
        description: >-
          For studies of another `organism`: a table of MGI, HCOP or BioMart, or two columns of
          ids, as a file or URL, or `mgi` to download MGI's
        type: string
        minLength: 1
      one_to_one:
        description: >-
          Whether to keep one-to-one orthologues only, as is done when this is left out. With
          `false`, genes that share an orthologue are merged as its probes would be
        type: boolean
      history:
        description: >-
          NCBI's gene_history, or a table of old and new Entrez ids, as a file or URL. Retired ids
          are then followed to the genes that took their place
        type: string
        format: location
      min_overlap:
        description: >-
          The run stops when a study shares less than this part of its ids with the others. 0 allows
          studies of disjoint genes
        type: number
        minimum: 0
        maximum: 1
        default: 0.05
  moderation:
    description: >-
      `auto` combines ordinary p-values where the moderated ones of small studies would exceed the
      level; `always` combines the moderated ones whatever the studies' size, as release 1.0 did
    enum: [auto, always]
    default: auto
  leave_one_out:
    description: Whether to run a leave-one-out sensitivity analysis over the studies
    type: boolean
    default: true
  studies:
    description: The studies by name, or the path of a sheet with one study a row
    type: [object, string]
    default: {}
  defaults:
    description: >-
      Settings that the studies share. Each study takes those that its kind has, unless it sets
      them itself; blocks such as `contrast` and `columns` are joined key by key
    type: object
  analyses:
    description: The analyses by name. Left out, each main method that the studies allow is run
    type: object
  headline:
    description: >-
      The analysis that leads the report. Left out, it is one of those that take in the most
      studies: `pooled`, or else the first that is not a test of replication
    type: string
    minLength: 1
  sharded:
    description: Tests of p-values too many to hold in one place, by name
    type: object
    default: {}
