# For Snakemake 8 or later, with snakemake-executor-plugin-slurm. Snakemake 7 reads config.yaml instead.
#
#   snakemake -s workflow/Snakefile --profile workflow/profiles/slurm
#
# These are the settings of config.yaml, but this form of them has not been run.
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
  align:
    mem_mb: 16000
    runtime: 240
  gather:
    mem_mb: 4000
    runtime: 240
