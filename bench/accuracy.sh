#!/usr/bin/env bash
# Remake the tables of docs/accuracy.md: bench/accuracy.sh DATA WORK
#
# Each real set is assembled with the shipped networks, and with a fit that left out its fold.
# Needs what fit.sh does and StringTie, and about an hour. Libraries and fits in WORK are reused.
set -euo pipefail
project=$(realpath "$(dirname "$0")/..") data=$(realpath "$1")
mkdir -p "$2"
work=$(realpath "$2")
go build -C "$project" -o "$work/" ./cmd/endflow ./bench/cmd/simulate ./bench/cmd/accuracy
cd "$work"
source "$project/bench/libraries.sh"

for fold in "${folds[@]}"; do
	read -ra sets <<<"$fold"
	model=without-${sets[0]}.json
	if [ ! -f "$model" ]; then
		"$project/bench/fit.sh" "$data" . "${sets[@]}"
		mv model.json "$model"
	fi
	for set in "${sets[@]}"; do
		assemble "real/$set" --confidence-model "$model" >"real/$set/held-out.gtf"
		assemble "real/$set" --confidence-model "$model" --min-confidence 0 >"real/$set/held-out-all.gtf"
		assemble "real/$set" >"real/$set/shipped.gtf"
		assemble "real/$set" --min-confidence 0 >"real/$set/shipped-all.gtf"
	done
done
./accuracy "$project/bench/peers.tsv" real >real.md

# row TITLE STRINGTIE_FLAG NAME GENES SEED FLAGS... prints the F1 of endflow and StringTie on a simulated library.
row() {
	local title=$1 flag=$2 folder=test/$3
	shift 3
	library "$folder" "$@"
	local reads=("$folder"/reads*.bam)
	if [ "${#reads[@]}" -gt 1 ]; then
		./endflow batch --quiet --no-partial --genome "$folder/genome.fa" -o "$folder/plate" "${reads[@]}"
		cp "$folder/plate/assembly.gtf" "$folder/ours.gtf"
	else
		assemble "$folder" --no-partial >"$folder/ours.gtf"
	fi
	[ -f "$folder/peer.gtf" ] || stringtie ${flag:+"$flag"} -o "$folder/peer.gtf" "${reads[@]}"
	./endflow evaluate --quiet -r "$folder/truth.bed" "$folder/ours.gtf" "$folder/peer.gtf" | awk -F'\t' -v title="$title" '
		NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
		{ whole = whole sprintf(" %.1f |", $column["transcript_f1"]); chain = chain sprintf(" %.1f |", $column["chain_f1"]) }
		END { print "| " title " |" whole chain }'
}

{
	printf '| Library | Whole F1, %% | StringTie | Chain F1, %% | StringTie |\n|---|--:|--:|--:|--:|\n'
	row "Smart-seq2 cell, 600,000 pairs, adapters as soft clips" "" cell mouse 11 -copies 3 -fragments 600000
	row "The same after \`label\`" "" named mouse 12 -copies 3 -fragments 600000 -named
	row "Worm, 1.5 million 50-base reads" "" worm worm 13 -fragments 1500000 -molecules 150000 -named -single -read-length 50
	row "Stranded bulk, 800,000 pairs" --rf bulk mouse 14 -copies 3 -protocol bulk -fragments 800000
	row "Bulk with CAGE and 3'-end libraries, which StringTie is not given" --rf hybrid mouse 15 -copies 3 -protocol bulk -fragments 800000
	row "Iso-Seq, 30,000 reads" -L isoseq mouse 16 -copies 2 -protocol isoseq -fragments 30000
	row "Nanopore cDNA, 30,000 reads" -L ont mouse 17 -copies 2 -protocol ont -fragments 30000
	cells=96 row "96 cells of 20,000 pairs, pooled" "" plate mouse 18 -fragments 20000 -named
} >simulated.md

page=$project/docs/accuracy.md
for table in real simulated; do
	sed -e "/^<!-- $table: /,/^<!-- to here/{//!d}" -e "/^<!-- $table: /r $table.md" "$page" >page.md
	cp page.md "$page"
done
