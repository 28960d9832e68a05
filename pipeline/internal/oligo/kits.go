package oligo

// A Kit is a way to make cDNA. Its oligos are written as they would open a read.
type Kit struct {
	Start string // the template-switching oligo; any degenerate letters are a UMI
	End   string // the oligo-dT's last bases before its Ts
}

const (
	smartPrimer    = "AAGCAGTGGTATCAACGCAGAGTAC"
	nanoporePrimer = "TTTCTGTTGGTGCTGATATTGCT"
)

// The kits. Smart-seq2 and SMARTer libraries are each made with either of the first two.
var (
	SmartSeq2 = Kit{smartPrimer + "ATGGG", "ACGCAGAGTAC"}
	Smarter   = Kit{smartPrimer + "GGG", "ACGCAGAGTAC"}
	SmartSeq3 = Kit{"ATTGCGCAATGNNNNNNNNGGG", "GCAGCATACGA"}
	PCS109    = Kit{nanoporePrimer + "GGG", "CGCTCTATCTTC"}
	PCS111    = Kit{nanoporePrimer + "TTVVVVTTVVVVTTVVVVTTVVVVTTTGGG", "CGCTCTATCTTC"}
	IsoSeq    = Kit{"GCAATGAAGTCGCAGGGTTGGG", "ACGCAGAGTAC"}
)

// Tip is up to n of the switching oligo's bases, those next to the RNA.
func (k Kit) Tip(n int) string { return k.Start[max(0, len(k.Start)-n):] }
