package sheet

import (
	"fmt"
	"strings"
	"testing"
)

func TestGroupsAsProgramsSaveThem(t *testing.T) {
	for program, content := range map[string]string{
		"bare":        "AA-1\tT cell\nCC-1\tB\nGG-1\n",
		"Cell Ranger": "Barcode,Cluster\nAA-1,T cell\nCC-1,B\nGG-1,\nAA-1,T cell\n",
		"pandas":      ",n_genes,leiden\nAA-1,5,T cell\nCC-1,6,B\nGG-1,7,\n",
		"write.table": "\"nCount\" \"seurat_clusters\"\n\"AA-1\" 5 \"T cell\"\n\"CC-1\" 6 \"B\"\n\"GG-1\" 7 NA\n",
		"write.csv":   "\"\",\"x\"\n\"AA-1\",\"T cell\"\n\"CC-1\",\"B\"\n\"GG-1\",NA\n",
		"Excel":       "\ufeffMy cells;\r\n;\r\nGROUP;Cell\r\nT cell;AA-1\r\nB;CC-1\r\n;GG-1\r\n",
	} {
		got, err := ReadGroups(strings.NewReader(content), "g", "")
		if err != nil || fmt.Sprintf("%q%q", got.Cells, got.Groups) != `["AA-1" "CC-1" "GG-1"]["T cell" "B" ""]` {
			t.Errorf("%s: %+v, %v", program, got, err)
		}
	}
	got, err := ReadGroups(strings.NewReader("cell,cluster,Stage\na,1,early\n"), "g", "stage")
	if err != nil || got.Groups[0] != "early" {
		t.Errorf("by heading: %+v, %v", got, err)
	}
}

func TestListsOfCells(t *testing.T) {
	for _, content := range []string{"a 1\nb\n", "barcode\r\na 1\r\n\r\nb", "# kept\nreads,cell\n9,a 1\n8,b\n", "a 1\t9\nb\t8\nb\t7\n"} {
		if got, err := ReadCells(strings.NewReader(content), "c"); err != nil || strings.Join(got.Cells, "|") != "a 1|b" {
			t.Errorf("%q: %+v, %v", content, got, err)
		}
	}
}

func TestBadGroups(t *testing.T) {
	for content, want := range map[string]string{
		"": "lists no cells", "a\nb\n": "needs a column of cells and one of their groups", "a,1,2\n": "needs a column",
		"a,1\na,2\n": `line 2: a is in both "1" and "2"`, "a,\"1\nb,2\n c,3": "not closed", "a,\x00": "binary data",
	} {
		if _, err := ReadGroups(strings.NewReader(content), "g", ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", content, err)
		}
	}
}
