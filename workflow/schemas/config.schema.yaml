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
          An organism's name, or an NCBI gene_info or HGNC file, by which ids become current symbols
        type: string
        minLength: 1
      orthologues:
        description: >-
          For studies of another `organism`, a table of orthologues, or `mgi` to download MGI's
        type: string
        minLength: 1
      one_to_one:
        description: With `false`, genes that share an orthologue are merged, and not left out
        type: boolean
      history:
        description: >-
          NCBI's gene_history, or a table of old and new Entrez ids, to replace retired ones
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
      `auto` combines ordinary p-values where small studies' moderated ones would exceed the level;
      `always` keeps the moderated ones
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
    description: Settings for each study whose kind has them, unless it sets them itself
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
