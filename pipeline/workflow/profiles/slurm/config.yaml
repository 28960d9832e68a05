# For Snakemake 8 or later with snakemake-executor-plugin-slurm:
#
#   snakemake -s workflow/Snakefile --workflow-profile workflow/profiles/slurm
#
# This profile has never been run on a Slurm cluster. The memory and times are guesses.
executor: slurm
jobs: 100
keep-going: true  # one corrupt cell does not stop the other cells' jobs
latency-wait: 60

default-resources:
  mem_mb: 2000
  runtime: 60
  # slurm_account: my-account
  # slurm_partition: my-partition

set-threads:
  assemble: 8

set-resources:
  assemble:
    mem_mb: 8000
    runtime: 480
  gather:
    mem_mb: 4000
    runtime: 240
