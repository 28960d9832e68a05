# For Snakemake 7.19 to 7.32. Later versions read config.v8+.yaml instead.
#
#   snakemake -s workflow/Snakefile --profile workflow/profiles/slurm
#
# This has been run on a Slurm of one node. The memory and times are guesses: align's is for a mammal's genome.
slurm: true
jobs: 100
keep-going: true  # one corrupt cell does not stop the other cells' jobs
latency-wait: 60

default-resources:
  - mem_mb=2000
  - runtime=60
  # - slurm_account=my-account
  # - slurm_partition=my-partition

set-threads:
  - assemble=8

set-resources:
  - align:mem_mb=16000
  - align:runtime=240
  - assemble:mem_mb=8000
  - assemble:runtime=480
  - gather:mem_mb=4000
  - gather:runtime=240
