package oligo

import (
	"slices"
	"strings"
)

// A Kit is a way to make cDNA. Its oligos are written as they would open a read.
type Kit struct {
	Name  string // as --protocol takes it; a kit sold with two oligos stands twice
	Start string // the template-switching oligo; N and V are a UMI
	End   string // the oligo-dT's last bases before its Ts
	Short bool   // it is sequenced in short reads
	// A noisy read is searched for the last Probe bases of Start, which may have so many Edits before a match could be chance.
	Probe, Edits int
}

const (
	smartHandle, smartDT = "AAGCAGTGGTATCAACGCAGAGT", "ACGCAGAGTAC"
	tagHandle, tagDT     = "ATTGCGCAATG", "GCAGCATACGA"
	umi                  = "NNNNNNNN"
	// The barcode and UMI lie between, and count as one UMI. Version 3 has two bases more.
	tenxHandle, tenxCodes, tenxTip = "CTACACGACGCTCTTCCGATCT", "NNNNNNNNNNNNNNNNNNNNNNNNNN", "TTTCTTATATGGG"
	nanoporeHandle                 = "TTTCTGTTGGTGCTGATATTGCT"
)

// Kits are all that are known, the commonest first. docs/trimming.md gives their sources.
// The label stage has room for eight different oligos among the Short ones.
var Kits = [...]Kit{
	{"smartseq2", smartHandle + "ACATGGG", smartDT, true, 22, 4},
	{"smarter", smartHandle + "ACGGG", smartDT, true, 22, 4},
	{"smartseq3", tagHandle + umi + "GGG", tagDT, true, 0, 0},
	{"smartseq3xpress", tagHandle + umi + "WWGGG", tagDT, true, 0, 0},
	{"flashseq", tagHandle + umi + "CTAACGGG", tagDT, true, 0, 0},
	{"flashseq", smartHandle + umi + "CTAACGGG", smartDT, true, 0, 0},
	{"10x-5prime", tenxHandle + tenxCodes + tenxTip, smartDT, true, 13, 1},
	{"10x-5prime", tenxHandle + tenxCodes + "NN" + tenxTip, smartDT, true, 0, 0},
	{"pcs109", nanoporeHandle + "GGG", "CGCTCTATCTTC", false, 22, 4},
	{"pcs111", nanoporeHandle + "TTVVVVTTVVVVTTVVVVTTVVVVTTTGGG", "GCCGCCCGCAAG", false, 28, 2},
	{"isoseq", "GCAATGAAGTCGCAGGGTTGGG", smartDT, false, 22, 4},
}

// Tip is up to n of the switching oligo's bases, those next to the RNA.
func (k *Kit) Tip(n int) string { return k.Start[max(0, len(k.Start)-n):] }

// HasUMI reports whether the switching oligo holds one.
func (k *Kit) HasUMI() bool { return strings.ContainsAny(k.Start, "NV") }

// A Protocol is a name that users give to a library, and the kits that such a library may be made with.
type Protocol struct {
	Name    string
	aliases string // without punctuation
	kits    string // the usual one first
	Long    bool   // its reads are long
}

var protocols = []Protocol{
	{"smartseq2", "smart smartseq smarter", "smartseq2 smarter", false},
	{"nanopare", "", "smartseq2 smarter", false},
	{"smartseq3", "", "smartseq3 smartseq3xpress", false},
	{"smartseq3xpress", "", "smartseq3xpress smartseq3", false},
	{"flashseq", "", "flashseq smarter", false},
	{"10x-5prime", "10x5 10x5p", "10x-5prime", false},
	{"pcs109", "dcs109", "pcs109", true},
	{"pcs111", "", "pcs111", true},
	{"pcs114", "", "pcs111", true},
	{"ont", "nanopore oxford", "pcs109 pcs111 smartseq2 smarter", true},
	{"isoseq", "isoseq3 pacbio flnc", "isoseq smartseq2 smarter", true},
}

// ProtocolNames lists the protocols for a message.
func ProtocolNames() string {
	var names []string
	for _, p := range protocols {
		names = append(names, p.Name)
	}
	return strings.Join(names, ", ")
}

// Plain is a protocol's name without capitals and punctuation.
func Plain(name string) string {
	return strings.NewReplacer("-", "", "_", "", "'", "", " ", "").Replace(strings.ToLower(name))
}

// FindProtocol knows the protocols by their own names and by Bookend's.
func FindProtocol(name string) (Protocol, bool) {
	name = Plain(name)
	for _, p := range protocols {
		if name == Plain(p.Name) || slices.Contains(strings.Fields(p.aliases), name) {
			return p, true
		}
	}
	// Other versions of SMART, as in smarter4, have its oligos.
	return protocols[0], slices.Contains(strings.Fields(protocols[0].aliases), strings.TrimRight(name, "0123456789"))
}

// Kits gives the protocol's kits, the usual one first.
func (p Protocol) Kits() (kits []Kit) {
	for name := range strings.FieldsSeq(p.kits) {
		for _, k := range Kits {
			if k.Name == name {
				kits = append(kits, k)
			}
		}
	}
	return kits
}
