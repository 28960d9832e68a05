package pipeline

// The protocols. The empty one is detected.
const (
	ProtocolBulk      Protocol = "bulk"
	ProtocolSmartSeq  Protocol = "smartseq"
	ProtocolSmartSeq3 Protocol = "smartseq3"
	ProtocolIsoSeq    Protocol = "isoseq"
	ProtocolNanopore  Protocol = "ont"
	ProtocolDirectRNA Protocol = "direct-rna"
	ProtocolLongReads Protocol = "long"
)

// The kinds of strandedness. The empty one is detected.
const (
	Unstranded Strandedness = "unstranded"
	Forward    Strandedness = "forward"
	Reverse    Strandedness = "reverse"
)
