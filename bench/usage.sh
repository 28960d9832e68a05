#!/usr/bin/env bash
# Measure the calibration, the power and the cost of endflow usage: bench/usage.sh DATA WORK
#
# DATA holds real/smartseq2-plate. Needs samtools, and a few minutes. Reads in WORK are reused.
set -euo pipefail
real=$(realpath "$1")/real/smartseq2-plate
mkdir -p "$2"
work=$(realpath "$2")
go build -o "$work/" ./cmd/endflow ./bench/cmd/switches
cd "$work"

# p_values FOLDER takes a table of groups on stdin.
p_values() { ./endflow usage --quiet "$1" --groups - | awk -F'\t' 'NR == 1 { while ($++at != "p_value"); next } { print $at }'; }
calibration() { awk -v name="$1" '{ low += $1 < 0.05; lower += $1 < 0.01 } END { printf "%s: %d tests, %.1f%% under 0.05, %.1f%% under 0.01\n", name, NR, 100 * low / NR, 100 * lower / NR }'; }
# deal SEED N puts N of the cells on stdin in the group a, and the others in b.
deal() { awk -v seed="$1" 'BEGIN { srand(seed) } { print rand(), $1 }' | sort -n | awk -v n="$2" '{ print $2 "," (NR <= n ? "a" : "b") }'; }
cells() { tail -n +2 "$1/cells.tsv" | cut -f1; }
splits() { for seed in $(seq "$3"); do cells "$1" | deal "$seed" "$2" | p_values "$1"; done; }

./endflow batch --quiet -o real "$real"
splits real 48 100 | calibration "real, 48 against 48"
splits real 12 100 | calibration "real, 12 against 84"
for seed in $(seq 100); do cells real | deal "$seed" 0 | awk -F, '{ print $1 "," NR % 4 }' | p_values real; done | calibration "real, four groups of 24"
for thinning in 1 2 3 4; do
	if [ ! -d "quarter$thinning" ]; then
		mkdir "quarter$thinning"
		for bam in "$real"/*.bam; do samtools view -b -s "$thinning.25" -o "quarter$thinning/thin-$(basename "$bam")" "$bam"; done
	fi
	./endflow batch --quiet -o "both$thinning" "$real" "quarter$thinning"
done
for folder in both?; do cells "$folder" | awk '{ print $1 "," (/^thin-/ ? "thin" : "full") }' | p_values "$folder"; done | calibration "real, against themselves at a quarter"
for folder in both?; do
	for seed in $(seq 25); do cells real | deal "$seed" 48 | sed '/,b$/s/^/thin-/' | p_values "$folder"; done
done | calibration "real, 48 against the other 48 at a quarter"

# power NAME DEPTHS FLAGS... simulates a plate, and counts the switches found in genes of which the mean cell has each of DEPTHS reads or more.
power() {
	local name=$1 depths=$2
	shift 2
	[ -e "$name/switches.tsv" ] || (mkdir -p "$name" && cd "$name" && ../switches "$@")
	./endflow batch --quiet -r "$name/truth.bed" --bed-gene-delim '|' --genome "$name/genome.fa" -o "$name/known" "$name/sheet.csv"
	./endflow batch --quiet --genome "$name/genome.fa" -o "$name/assembled" "$name/sheet.csv"
	for folder in known assembled; do
		./endflow usage --quiet "$name/$folder" --by group -o "$name/$folder.tsv"
		# A tested gene stands for the simulated gene that its first transcript overlaps most.
		awk -F'\t' -v name="$name, $folder transcripts" -v depths="$depths" -v cells="$(cells "$name/$folder" | wc -l)" '
			function geneOf(id) { sub(/\|.*/, "", id); return id }
			FNR == 1 { file++ }
			file == 1 { reads[geneOf($4)] += $5; n++; gene[n] = geneOf($4); place[n] = $1 $6; from[n] = $2; to[n] = $3 }
			file == 2 { planted[geneOf($1)] }
			file == 3 { span[$4] = $1 $6 "\t" $2 "\t" $3 }
			file == 4 && FNR > 1 && !($2 in first) { first[$2] = $1 }
			file == 5 && FNR == 1 { while ($++at != "fdr"); next }
			file == 5 && $at < 0.05 {
				split(span[first[$1]], s, "\t"); best = ""; most = 0
				for (i = 1; i <= n; i++) {
					shared = (to[i] < s[3] ? to[i] : s[3]) - (from[i] > s[2] ? from[i] : s[2])
					if (place[i] == s[1] && shared > most) { best = gene[i]; most = shared }
				}
				called++; wrong += !(best in planted); found[best]
			}
			END {
				printf "%s: %d of %d discoveries false; found", name, wrong, called
				for (i = split(depths, least, ","); i > 0; i--) {
					all = hits = 0
					for (g in planted) if (reads[g] >= least[i] * cells) { all++; hits += g in found }
					printf " %d/%d from %d reads;", hits, all, least[i]
				}
				print ""
			}' "$name/truth.bed" "$name/switches.tsv" "$name/$folder/transcripts/transcripts.bed" "$name/$folder/tx2gene.tsv" "$name/$folder.tsv"
	done
}
for seed in 1 2 3; do power "plate$seed" 20,50,100 -seed "$seed"; done
power bulk 200,1000 -protocol bulk -cells 3 -fragments 150000

# cost GENES CELLS times a folder with that many copies of the first plate's genes and of its cells.
cost() {
	local from=plate1/assembled to=tiled-$1-$2 columns=96 rows
	if [ ! -e "$to/tx2gene.tsv" ]; then
		mkdir -p "$to"/{transcripts,starts,ends}
		copies() { awk -v n="$1" '{ line[NR] = $0 } END { for (i = 0; i < n; i++) for (j = 1; j <= NR; j++) { s = line[j]; gsub(/endflow-|cell/, "&" i "x", s); print s } }'; }
		zcat $from/transcripts/barcodes.tsv.gz | copies "$2" | gzip >"$to/transcripts/barcodes.tsv.gz"
		copies "$1" <$from/transcripts/transcripts.bed >"$to/transcripts/transcripts.bed"
		for kind in starts ends; do
			copies "$1" <$from/$kind/sites.bed >"$to/$kind/sites.bed"
			zcat $from/$kind/features.tsv.gz | copies "$1" | gzip >"$to/$kind/features.tsv.gz"
			zcat $from/$kind/matrix.mtx.gz | awk -v g="$1" -v c="$2" 'NR == 2 { rows = $1; columns = $2; print rows * g, columns * c, $3 * g * c }
				NR > 2 { for (j = 0; j < c; j++) for (i = 0; i < g; i++) print $1 + i * rows, $2 + j * columns, $3 }' | gzip -1 >"$to/$kind/matrix.mtx.gz"
		done
		rows=$(wc -l <$from/transcripts/transcripts.bed)
		zcat $from/evidence.tsv.gz | awk -v g="$1" -v c="$2" -v rows="$rows" -v columns=$columns -v OFS='\t' '
			function shifted(list, by, n, i, parts, s) { n = split(list, parts, ","); for (i = 1; i <= n; i++) s = s "," parts[i] + by; return s }
			NR > 1 {
				cells = reads = ""
				for (j = 0; j < c; j++) { cells = cells shifted($3, j * columns); reads = reads "," $4 }
				for (i = 0; i < g; i++) print substr(shifted($1, i * rows), 2), $2, substr(cells, 2), substr(reads, 2)
			}' | gzip -1 >"$to/evidence.tsv.gz"
		{ head -n 1 $from/tx2gene.tsv && tail -n +2 $from/tx2gene.tsv | copies "$1"; } >"$to/tx2gene.tsv"
	fi
	zcat "$to/transcripts/barcodes.tsv.gz" | awk '{ print $1 "," NR % 2 }' >"$to.csv"
	/usr/bin/time -f "$(($1 * $(zcat $from/genes/features.tsv.gz | wc -l))) genes, $(($2 * columns)) cells: %U s user, %S s system, %M KiB" \
		./endflow usage --quiet "$to" --groups "$to.csv" -o "$to.tsv" --report "$to.html"
}
cost 30 1
cost 30 10
cost 300 1
