#!/usr/bin/env bash
# Refit the default method's model: bench/fit.sh DATA WORK [SET...]
#
# DATA holds genes/{mouse,worm}.bed.gz and real/<set>/{reads.bam,truth.bed.gz,genome.fa.gz}.
# The model is written to WORK/model.json; copy it to algo/internal/auto to ship it.
# Real sets named after WORK are left out, so that they can be scored fairly.
# Needs samtools and minimap2, and about half an hour. Simulated libraries in WORK are reused.
set -euo pipefail
data=$(realpath "$1")
mkdir -p "$2"
work=$(realpath "$2")
shift 2
go build -o "$work/" ./cmd/endflow ./bench/cmd/simulate ./bench/cmd/fit
cd "$work"

# library NAME GENES SEED FLAGS... simulates and aligns reads. No seed is one that accuracy is reported on.
library() {
	local name=$1 genes=$2 seed=$3 align=(cat)
	shift 3
	[ -d "$name" ] && return
	mkdir -p making
	local world=(-structures "$data/genes/$genes.bed.gz" -seed "$seed" "$@")
	case "$*" in
	*isoseq*) align=(minimap2 -ax splice:hq -uf) ;;
	*direct-rna*) align=(minimap2 -ax splice -uf -k14) ;;
	*ont*) align=(minimap2 -ax splice) ;;
	esac
	[ "${align[0]}" = cat ] || align+=(--MD --secondary=no making/genome.fa -)
	./simulate "${world[@]}" -fragments 1 -molecules 1 -genome making/genome.fa >/dev/null
	for cell in $(seq "${cells:-1}"); do
		./simulate "${world[@]}" -sample "$cell" -truth "making/$cell.bed" | "${align[@]}" | samtools sort -o "making/reads$cell.bam"
	done
	if [ "$name" = hybrid ]; then
		./simulate "${world[@]}" -protocol cage -fragments 150000 -sample 2 | samtools sort -o making/starts.bam
		./simulate "${world[@]}" -protocol threeprime -fragments 150000 -sample 3 | samtools sort -o making/ends.bam
	fi
	awk '!seen[$4]++' making/[0-9]*.bed >making/truth.bed
	mv making "$name"
	echo "made $name" >&2
}

library cell mouse 101 -copies 3 -fragments 500000
library named mouse 102 -copies 3 -fragments 600000 -named -noise 1.5 -molecules 40000
library worm worm 103 -fragments 1200000 -molecules 120000 -named -single -read-length 50
library worm-cell worm 104 -fragments 400000 -noise 0.7 -read-length 75
library worm-noisy worm 208 -fragments 1500000 -molecules 200000 -named -single -read-length 50 -noise 1.2
library cell-deep mouse 211 -fragments 2500000 -molecules 250000 -named
library cell-capped mouse 215 -copies 2 -fragments 300000 -cap-yield 0.9
library cell-uncapped mouse 216 -copies 2 -fragments 300000 -cap-yield 0.03
cells=64 library plate mouse 204 -fragments 20000 -named
cells=110 library plate-large mouse 210 -fragments 20000 -named
library bulk mouse 105 -copies 3 -protocol bulk -fragments 700000
library bulk-deep mouse 212 -protocol bulk -fragments 2500000
library hybrid mouse 106 -copies 3 -protocol bulk -fragments 700000
library total-nascent mouse 201 -copies 2 -protocol total -fragments 1200000 -single -read-length 75 -noise 3
library total mouse 202 -copies 3 -protocol total -fragments 700000 -read-length 63
library total-worm worm 203 -protocol total -fragments 500000 -read-length 50
library total-thin mouse 205 -copies 4 -protocol total -fragments 250000 -read-length 63 -noise 2
library total-thinnest mouse 207 -copies 4 -protocol total -fragments 120000 -read-length 63
library total-deep mouse 213 -protocol total -fragments 2500000 -noise 1.5
library isoseq mouse 107 -copies 2 -protocol isoseq -fragments 30000
library isoseq-broken mouse 206 -protocol isoseq -fragments 40000 -noise 3
library isoseq-capped mouse 214 -protocol isoseq -fragments 15000 -noise 2 -cap-yield 0.95
library ont mouse 108 -copies 2 -protocol ont -fragments 30000
library direct-rna mouse 209 -protocol direct-rna -fragments 40000

# table FOLDER [PREFIX] writes a library's feature table under the present model, and prints it with its truth.
table() {
	local name flags=()
	name=$(basename "$1")
	for genome in "$1"/genome.fa "$1"/genome.fa.gz; do
		[ ! -f "$genome" ] || flags+=(--genome "$genome")
	done
	[ ! -f "$1/starts.bam" ] || flags+=(--starts "$1/starts.bam" --ends "$1/ends.bam")
	./endflow assemble --quiet --confidence-model model.json --features "$name.tsv" "${flags[@]}" "$1"/reads*.bam >/dev/null
	printf '%s\n%s%s\n' "$name.tsv" "${2:-}" "$1"/truth.bed*
}

simulated() { for truth in */truth.bed; do table "$(dirname "$truth")"; done; }

# The real sets are tiny, so each counts this many times. Annotated ends are too rough to teach the end network.
real_weight=6
real() {
	for set in airway fly masseq ramda sirv-ont; do
		case " $* " in *" $set "*) continue ;; esac
		pair=$(table "$data/real/$set" chains:)
		for _ in $(seq $real_weight); do echo "$pair"; done
	done
}

echo '{"end": null, "transcript": null}' >model.json
simulated >pairs
xargs -d '\n' ./fit -kind end -epochs 4 <pairs
{ simulated; real "$@"; } >pairs
xargs -d '\n' ./fit -kind transcript -members 4 -hidden 20 -epochs 15 <pairs
