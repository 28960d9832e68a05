package main

import (
	"bytes"
	"cmp"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
)

// inSimulatedFolder moves the test to a folder with a small sample in each of the formats that Bookend reads.
func inSimulatedFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	world := simulate.NewWorld(simulate.RandomGenes(6, 1), 1, 1)
	save := func(name string, write func(io.Writer) error) {
		var b bytes.Buffer
		if err := cmp.Or(write(&b), os.WriteFile(name, b.Bytes(), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	for name, format := range map[string]string{"reads.bam": "bam", "reads.sam": "sam", "reads.fq": "fastq"} {
		save(name, func(w io.Writer) error {
			return world.Sequence(w, simulate.Library{Format: format, Fragments: 600, Molecules: 100, Single: format == "fastq"})
		})
	}
	save("genome.fa", world.WriteGenome)
	save("known.bed", world.WriteTruth)
	save("names.tsv", func(w io.Writer) error { _, err := io.WriteString(w, "chr1\tone\n"); return err })
	for _, line := range []string{
		"elr reads.bam -o reads.elr", "convert reads.elr -o reads.bed", "convert known.bed -o known.gtf",
		"assemble --method bookend reads.bam -o models.gtf", "junctions reads.bam -o sj.tab", "junctions reads.bam -o sj.bed",
	} {
		succeed(t, "", strings.Fields(line)...)
	}
}

const bookendAnnotationFlags = "--ref_parent transcript mRNA --ref_child exon --parent_attr_gene gene_id --child_attr_gene gene_id " +
	"--parent_attr_transcript transcript_id --child_attr_transcript transcript_id --bed_gene_delim . --verbose"

// bookendCommands gives every command of Bookend with all its flags, as Bookend spells them. A bar divides the flags into runs.
var bookendCommands = map[string]string{
	"label reads.fq": `-S AAGCAGTGGTATCAACGCAGAGTACATGGG -E ACGCAGAGTACTTTTTTTTTTTTTTTTTTTT+ --strand unstranded --single_out s.fq
		--min_start 7 --min_end 9 --max_start 120 --max_end 120 --minlen 18 --mismatch_rate 0.06 --qualmask 16 --minqual 25 --allow_indels --verbose |
		--start ATTGCGCAATGNNNNNNNNGGG --end none --umi S --strand forward --discard_untrimmed |
		--strand reverse --pseudomates --out1 1.fq --out2 2.fq | --out1 1.fq --out2 2.fq --single_out s.fq`,
	"elr reads.sam": `-o out.elr --source s --genome genome.fa --reference known.gtf --splice sj.tab --chrom_names names.tsv --start_seq ACATGGG
		--end_seq RRRRRRRRRRRRRRRRRRRRRRRRRRRRRR --mismatch_rate 0.2 --error_rate 0.1 --max_intron 100000 --max_indel 10 --sj_shift 2
		--minlen_strict 18 --minlen_loose 25 --secondary --record_artifacts --allow_noncanonical | --splice sj.bed --remove_noncanonical |
		--stranded | --stranded --reverse | -s | -c | -e | --no_ends | --split | --header unused.txt | --data_type SmartSeq2 | --data_type smarter |
		--data_type smart-seq | --data_type pacbio | --data_type isoseq3 | --data_type flnc | --data_type nanopore | --data_type oxford |
		--data_type ont --untrimmed | --data_type direct_rna | --data_type ont-rna | --data_type ont_rna`,
	"assemble reads.elr": `-o out.gtf --source s --cov_out cov.tsv --max_gap 50 --max_intron 100000 --end_cluster 100 --min_overhang 3 --min_cov 2
		--min_unstranded_cov 20 --min_start 0 --min_end 0 --min_intron_len 50 --min_len 100 --min_proportion 0.01 --intron_filter 0.15
		--truncation_filter 0.5 --cap_bonus 5 --cap_filter 0.02 --verbose | --allow_incomplete --use_sources --output out.bed |
		--ignore_labels -o out.elr | --require_cap | --min_prop 0.02`,
	"assemble reads.bed": "--method bookend",
	"condense reads.elr": `-o out.elr --max_gap 0 --end_cluster 50 --min_overhang 3 --min_cov 1 --min_len 20 --min_intron_len 50 --min_proportion 0.01
		--intron_filter 0.15 --cap_bonus 5 --cap_filter 0.1 --sparse --max_intron 100000 | --starts | --ends`,
	"classify -i models.gtf known.bed -r known.gtf": "-o out.tsv --end_buffer 100 --allow_unstranded --fusion_delim , --pass_attr " + bookendAnnotationFlags,
	"merge --input models.gtf known.bed -r known.gtf": `-o out.gtf --table out.tsv --name BOOKEND --refname ref --genome genome.fa --end_buffer 100
		--min_terminal 40 --min_len 100 --min_start 0 --min_end 0 --attr_merge max --rep_filter 1 --tpm_filter 1 --high_conf 3 --cap_percent 0
		--discard ambiguous fusion --keep_refs --keep_best --allow_unstranded --fusion_delim , ` + bookendAnnotationFlags,
	"quantify -i reads.elr -r known.gtf":    "-o out.tsv --end_cluster 100 --min_overhang 3 --max_intron 100000 | --max_gap 100 | " + bookendAnnotationFlags,
	"bedgraph reads.elr":                    "-o out.bedgraph -t COV -s . | --type 5P --offset 1 | -t S | -t C --strand - | -t 3P | -t E | -s + --infer",
	"fasta models.gtf --genome genome.fa":   "-o out.fa -w 80 --allow_unstranded | --width 60 --orf --min_aa 10 --allow_partial_orf",
	"elr-sort reads.elr":                    "-o out.elr -f",
	"elr-combine reads.elr reads.elr":       "-o out.elr --scale 0.5 --source s --temp prefix",
	"elr-subset reads.elr -r chr1:1-100000": "-o out.elr -f",
	"elr-to-bed reads.elr":                  "-o out.bed",
	"bed-to-elr known.bed":                  "-o out.elr --chroms names.tsv --header header.txt --source s -s -c -e -j",
	"gtf-to-bed known.gtf":                  "-o out.bed -f --name gene_id --score cov --extend | --cds",
	"gtf-ends models.gtf":                   "-o out.bed -f -t 5P --extend 10",
	"sam-to-sj reads.sam":                   "-F genome.fa --format star --filter | --format bed",
	"sj-merge sj.tab sj.tab":                "-o out.tab --format star --min_unique 0 --min_reps 1 --new",
	"sj-to-bed sj.tab":                      "-o out.bed",
}

func TestEveryCommandAndFlagOfBookendWorks(t *testing.T) {
	inSimulatedFolder(t)
	for command, runs := range bookendCommands {
		for flags := range strings.SplitSeq(runs, "|") {
			args := strings.Fields(command + " " + flags)
			if got := endflow(t, "", args...); got.code != succeeded {
				t.Errorf("endflow %s: exit %d: %s", strings.Join(args, " "), got.code, got.stderr)
			}
		}
	}
}

func TestConvertLabelsAlignments(t *testing.T) {
	inSimulatedFolder(t)
	for _, region := range []string{"chr1", "chr1:1-9000"} {
		want := succeed(t, "", "convert", "reads.elr", "--region", region, "--format", "bed").stdout
		got := succeed(t, "", "convert", "reads.bam", "--region", region, "--format", "bed").stdout
		if lines := strings.Count(got, "\n"); region == "chr1" && got != want || lines == 0 || lines > strings.Count(contentOf(t, "reads.bed"), "\n") {
			t.Errorf("%s: %d rows from BAM and %d from its ELR", region, lines, strings.Count(want, "\n"))
		}
	}
}
