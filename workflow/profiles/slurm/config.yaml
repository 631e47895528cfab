executor: slurm
# The most jobs in the queue at once.
jobs: 100
# Each retry doubles a job's requests for memory and time.
retries: 2
# A shared file system may show a finished job's files late.
latency-wait: 60
slurm-init-seconds-before-status-checks: 10
# The jobs of a study or an analysis take seconds, so several share one wait in the queue.
groups:
  study: studies
  decision_list: studies
  truncated_list: studies
  open_list: studies
  analysis: analyses
  tables: results
  report_page: results
group-components:
  studies: 4
  analyses: 4
  results: 2
