package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestOnlyUncorrectedUMIsAreJoined(t *testing.T) {
	genes := tempFile(t, "genes.bed", "c\t1000\t3000\tt\t0\t+\n")
	for tags, want := range map[string]string{"UB:Z:%s": "1", "RX:Z:%s": "1", "XM:Z:%s": "1", "UR:Z:A\tUB:Z:%s": "2", "is:i:2\tXM:Z:%s": "2"} {
		for _, umi := range []string{"ACGTACGT", "ACGTTTACGATTCCGATTAGCATTTGGA"} {
			sam := "@SQ\tSN:c\tLN:9000\n"
			for i := range 6 {
				read := umi[:len(umi)-1] + map[bool]string{false: umi[len(umi)-1:], true: "C"}[i == 0]
				sam += fmt.Sprintf("r%d\t0\tc\t%d\t60\t1900M\t*\t0\t0\t*\t*\t"+tags+"\n", i, 1001+i, read)
			}
			if table := succeed(t, sam, "quantify", "-r", genes).stdout; !strings.HasSuffix(table, "\t"+want+"\n") {
				t.Errorf("%s with %s: want %s molecules in\n%s", tags, umi, want, table)
			}
		}
	}
}
