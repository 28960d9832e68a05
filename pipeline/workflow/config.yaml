# Paths start from the folder in which snakemake runs.

# Alignment files, folders of them, or one sample sheet, of alignments or of FASTQ files.
inputs:
  - cells

out: plate

# Any options of "endflow batch" but -o, -p and --step, as on a command line.
# For example: --genome genome.fa --keep-going
options: ""

# The program, which every node must be able to run.
endflow: endflow

# The rest is for a sheet of FASTQ files, which has the columns cell, fastq_1 and, for pairs, fastq_2.
# Each row is labelled, aligned, and sorted by samtools.

# hisat2 for short reads, or minimap2 for long ones.
aligner: hisat2

# For hisat2, the name that was given to hisat2-build. For minimap2, the genome's FASTA file or a .mmi made with -x splice.
index: ""

# Further options of "endflow label" and of the aligner, as on a command line.
label_options: ""
aligner_options: ""

# The folder for the alignments and their logs. If empty, it is the name of out with -aligned added.
aligned: ""
