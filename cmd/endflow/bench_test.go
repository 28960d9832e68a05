package main

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/endflow/endflow/pipeline"
)

func TestBenchMeasuresEachStageThenTheWhole(t *testing.T) {
	reads, stats := demoReads, filepath.Join(t.TempDir(), "stats")
	table := succeed(t, "", "bench", reads, "--sample", "5000", "--stats", stats).stdout
	var b pipeline.Benchmark
	if err := json.Unmarshal([]byte(contentOf(t, stats)), &b); err != nil {
		t.Fatal(err)
	}
	if len(b.Alone) != 9 || b.Whole.Records != 12_000 || !strings.Contains(table, "The bottleneck is ") {
		t.Fatalf("%+v\n%s", b, table)
	}
	for i, m := range b.Alone {
		if m.Name != b.Stages[i].Name || m.Records < 5000 || m.Records >= b.Whole.Records || m.Bytes >= b.Whole.Bytes || m.Allocations == 0 {
			t.Errorf("%+v", m)
		}
	}
	lines := succeed(t, "", "bench", reads, "--benchstat", "-p", "3").stdout
	if !regexp.MustCompile(`^(BenchmarkStage/\w+-3\t12000(\t[0-9.]+ \S+)+\n){10}$`).MatchString(lines) {
		t.Error(lines)
	}
	expect(t, failed, "not a pipe", "", "bench", "-")
	expect(t, failed, "cannot write", "", "bench", demoReads, "-o", filepath.Join(stats, "table"))
}
