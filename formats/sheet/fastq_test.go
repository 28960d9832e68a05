package sheet

import (
	"fmt"
	"strings"
	"testing"
)

func TestSheetsOfFASTQ(t *testing.T) {
	const pair = "[cell stage] [{ [x/a_1.fq.gz a_2.fq.gz] [A early]} { [b.FASTQ] [#2 ]}]"
	for sheet, want := range map[string]string{
		"cell,fastq_1,fastq_2,stage\nA,x/a_1.fq.gz,a_2.fq.gz,early\n#2,b.FASTQ\n":                                     pair,
		"\ufeffMy plate\r\n\r\nCell;R2;R1;Stage\r\nA; a_2.fq.gz ;\"x/a_1.fq.gz\";early\r\n# note\r\n#2;;b.FASTQ;\r\n": pair,
		"file\na.fq\n":                      "[] [{ [a.fq] []}]",
		"cell,file\nA,a.bam\n":              "not FASTQ",
		"cell,fastq,bam\nA,a.fq,a.bam\n":    "not FASTQ",
		"fq1,fq2\na.fq,b.fq\nc.fq,a.fq\n":   "already on line 2",
		"fq1,fq2\na.fq,b.fq\n,d.fq\n":       "nothing under fq1",
		"fq1,second\na.fq,b.fq\n":           "b.fq is in a column that is not for reads",
		"fq1,fq2,fq3\na.fq,b.fq,c.fq\n":     "more than two files",
		"fq1,fq2\na.fq,b.fq\nc.fq,d.txt\n":  "does not end in .fastq",
		"fq,note\na.fq,\"open\nb.fq,shut\n": "quotation mark",
	} {
		got := "not FASTQ"
		if p, err := ReadFASTQ(strings.NewReader(sheet), "s"); err != nil {
			got = err.Error()
		} else if p != nil {
			got = fmt.Sprint(p.Columns, " ", p.Samples)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %s, not %s", sheet, got, want)
		}
	}
}
