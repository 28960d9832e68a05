#!/usr/bin/env bash
# Refit the default method's networks: bench/fit.sh DATA WORK [SET...]
#
# docs/data.md says what DATA holds. The result is WORK/model.json, for --confidence-model; its two parts, WORK/auto.json and
# WORK/ranker.json, ship as algo/internal/auto/model.json and algo/internal/complete/ranker.json.
# Real sets named after WORK are left out, so that they can be scored fairly. The network for ends learns from simulated
# reads alone, so it is kept as it ships unless REFIT_ENDS=1.
# Needs samtools, minimap2 and HISAT2, and about half an hour. Libraries in WORK are reused.
set -euo pipefail
project=$(realpath "$(dirname "$0")/..") data=$(realpath "$1")
mkdir -p "$2"
work=$(realpath "$2")
shift 2
left_out=" $* "
go build -C "$project" -o "$work/" ./cmd/endflow ./bench/cmd/simulate ./bench/cmd/fit
cd "$work"
source "$project/bench/libraries.sh"

# No seed is one that accuracy is reported on.
library train/cell mouse 101 -copies 3 -fragments 500000
library train/named mouse 102 -copies 3 -fragments 600000 -named -noise 1.5 -molecules 40000
library train/worm worm 103 -fragments 1200000 -molecules 120000 -named -single -read-length 50
library train/worm-cell worm 104 -fragments 400000 -noise 0.7 -read-length 75
library train/worm-noisy worm 208 -fragments 1500000 -molecules 200000 -named -single -read-length 50 -noise 1.2
library train/cell-deep mouse 211 -fragments 2500000 -molecules 250000 -named
library train/cell-capped mouse 215 -copies 2 -fragments 300000 -cap-yield 0.9
library train/cell-uncapped mouse 216 -copies 2 -fragments 300000 -cap-yield 0.03
cells=64 library train/plate mouse 204 -fragments 20000 -named
cells=110 library train/plate-large mouse 210 -fragments 20000 -named
library train/bulk mouse 105 -copies 3 -protocol bulk -fragments 700000
library train/bulk-deep mouse 212 -protocol bulk -fragments 2500000
library train/hybrid mouse 106 -copies 3 -protocol bulk -fragments 700000
library train/total-nascent mouse 201 -copies 2 -protocol total -fragments 1200000 -single -read-length 75 -noise 3
library train/total mouse 202 -copies 3 -protocol total -fragments 700000 -read-length 63
library train/total-worm worm 203 -protocol total -fragments 500000 -read-length 50
library train/total-thin mouse 205 -copies 4 -protocol total -fragments 250000 -read-length 63 -noise 2
library train/total-thinnest mouse 207 -copies 4 -protocol total -fragments 120000 -read-length 63
library train/total-deep mouse 213 -protocol total -fragments 2500000 -noise 1.5
library train/isoseq mouse 107 -copies 2 -protocol isoseq -fragments 30000
library train/isoseq-broken mouse 206 -protocol isoseq -fragments 40000 -noise 3
library train/isoseq-capped mouse 214 -protocol isoseq -fragments 15000 -noise 2 -cap-yield 0.95
library train/ont mouse 108 -copies 2 -protocol ont -fragments 30000
library train/direct-rna mouse 209 -protocol direct-rna -fragments 40000

simulated=(train/*) reals=()
for set in ${folds[*]}; do
	real "$set"
	[[ $left_out = *" $set "* ]] || reals+=("real/$set")
done
# These have real sequence and an aligner's errors. They share their genes with a real set, and are left out with it.
for set in mouse fly-2L airway; do
	library "aligned/$set" "real/$set" 301 -protocol total -fragments 150000 -read-length 75
	[[ $left_out = *" $set "* ]] || simulated+=("aligned/$set")
done

# tables FLAG PREFIX FOLDER... writes each library's feature table under the present model, and prints it with its truth.
tables() {
	local flag=$1 prefix=$2 folder stamp
	shift 2
	stamp=$(cat endflow model.json | cksum)
	for folder; do
		if [ "$(cat "$folder/stamp$flag" 2>/dev/null)" != "$stamp" ]; then
			assemble "$folder" "$flag" --confidence-model model.json --features "$folder/features$flag" >/dev/null
			echo "$stamp" >"$folder/stamp$flag"
		fi
		printf '%s\n%s\n' "$folder/features$flag" "$prefix$folder/truth.bed"
	done
}

cp "$project/algo/internal/auto/model.json" model.json
if [ -n "${REFIT_ENDS:-}" ]; then
	echo '{"end": null, "transcript": null}' >model.json
	tables --reads-only "" train/* >pairs
	xargs -d '\n' ./fit -kind end -epochs 4 <pairs
fi

# The real sets are tiny, so each counts this many times. Annotated ends are too rough to learn from.
real_weight=3
tables --reads-only "" "${simulated[@]}" >pairs
for _ in $(seq "$real_weight"); do tables --reads-only chains: "${reals[@]}"; done >>pairs
xargs -d '\n' ./fit -kind transcript -members 4 -hidden 20 -epochs 15 <pairs
cp model.json auto.json

# Completion's ranker learns from real reads alone. It has few examples, so it is small and stops early.
tables --reads-only=false chains: "${reals[@]}" >pairs
rm -f ranker.json
for output in ranker.json model.json; do
	xargs -d '\n' ./fit -kind completion -members 6 -hidden 8 -epochs 10 -decay 0.3 -o "$output" <pairs
done
