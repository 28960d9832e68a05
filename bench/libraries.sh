# Shared by fit.sh and accuracy.sh, which set data and work in a folder that holds the programs.

# The real sets, in folds that share no genes.
folds=("fly fly-2L miseq" "mouse plant plant-ont plant-ccs" "airway yeast sirv-short sirv-ont sirv-cdna" "gm12878 ramda masseq encode-isoseq")

# real SET lays out real/SET, unpacked. Some sets take their genome or annotation from another.
real() {
	local from sources=("$1")
	[ -d "real/$1" ] && return
	case $1 in
	sirv-*) sources+=(sirv-ont) ;;
	plant-*) sources+=(plant) ;;
	encode-isoseq) sources+=(masseq) ;;
	esac
	rm -rf making && mkdir -p making real
	ln -s "$data/real/$1/reads.bam" making/reads.bam
	for from in "${sources[@]}"; do
		for file in genome.fa truth.bed; do
			[ -f "making/$file" ] || [ ! -f "$data/real/$from/$file.gz" ] || gzip -dc "$data/real/$from/$file.gz" >"making/$file"
		done
	done
	mv making "real/$1"
}

# library FOLDER GENES SEED FLAGS... simulates and aligns reads, from as many cells as `cells` says.
# GENES is mouse or worm, on a random genome; or real/SET, on its own genome and through HISAT2.
library() {
	local folder=$1 genes=$2 world=(-seed "$3") align=(cat) hisat2=()
	shift 3
	[ -d "$folder" ] && return
	rm -rf making && mkdir -p making "$(dirname "$folder")"
	case $genes in
	real/*) world+=(-structures "$genes/truth.bed" -reference "$genes/genome.fa" "$@") hisat2=(-hisat2 making/index) ;;
	*) world+=(-structures "$data/genes/$genes.bed.gz" "$@") ;;
	esac
	case "$*" in
	*isoseq*) align=(minimap2 -ax splice:hq -uf) ;;
	*direct-rna*) align=(minimap2 -ax splice -uf -k14) ;;
	*ont*) align=(minimap2 -ax splice) ;;
	esac
	[ "${align[0]}" = cat ] || align+=(-v 1 --MD --secondary=no making/genome.fa -)
	./simulate "${world[@]}" -fragments 1 -molecules 1 -genome making/genome.fa >/dev/null
	for cell in $(seq "${cells:-1}"); do
		./simulate "${world[@]}" "${hisat2[@]}" -sample "$cell" -truth "making/$cell.bed" | "${align[@]}" | samtools sort -l 1 -o "making/reads$cell.bam"
	done
	if [ "$(basename "$folder")" = hybrid ]; then
		./simulate "${world[@]}" -protocol cage -fragments 150000 -sample 2 | samtools sort -o making/starts.bam
		./simulate "${world[@]}" -protocol threeprime -fragments 150000 -sample 3 | samtools sort -o making/ends.bam
	fi
	awk '!seen[$4]++' making/[0-9]*.bed >making/truth.bed
	mv making "$folder"
	echo "made $folder" >&2
}

# assemble FOLDER FLAGS... writes the transcripts of a set to standard output.
assemble() {
	local folder=$1
	shift
	[ ! -f "$folder/genome.fa" ] || set -- "$@" --genome "$folder/genome.fa"
	[ ! -f "$folder/starts.bam" ] || set -- "$@" --starts "$folder/starts.bam" --ends "$folder/ends.bam"
	./endflow assemble --quiet "$@" "$folder"/reads*.bam
}
