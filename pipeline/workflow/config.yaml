# Paths start from the folder in which snakemake runs.

# Alignment files, folders of them, or one sample sheet.
inputs:
  - cells

out: plate

# Any options of "endflow batch" but -o, -p and --step, as on a command line.
# For example: --genome genome.fa --keep-going
options: ""

# The program, which every node must be able to run.
endflow: endflow
