package main

import (
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/formats/text"
)

// tagOf gives the kinds of label in a name, such as "SE".
func tagOf(name string) string {
	tag, _, _ := strings.Cut(name[strings.LastIndex(name, "_TAG=")+len("_TAG="):], "_")
	return regexpDigits.ReplaceAllString(tag, "")
}

var regexpDigits = regexp.MustCompile(`\d+`)

// The simulator's trimmed reads say how long each oligo was, so putting it back gives raw reads with a known answer.
func TestLabelFindsSimulatedOligos(t *testing.T) {
	var trimmed, raw strings.Builder
	world := simulate.NewWorld(simulate.RandomGenes(300, 1), 1, 1)
	if err := world.Sequence(&trimmed, simulate.Library{Format: "fastq", Fragments: 20000, Molecules: 10000, Named: true}); err != nil {
		t.Fatal(err)
	}
	rng, oligoDT := rand.New(rand.NewPCG(1, 1)), smartOligo[:25]+strings.Repeat("T", 30)
	misread := func(oligo string) string {
		return strings.Map(func(b rune) rune {
			if rng.IntN(300) == 0 {
				return rune(turned(string(b))[0])
			}
			return b
		}, oligo)
	}
	names, reads := readsOf(trimmed.String())
	for i := 0; i < len(reads); i += 2 {
		n, _ := strconv.Atoi(names[i][strings.LastIndexAny(names[i], "SE=")+1:])
		switch tagOf(names[i]) {
		case "S":
			reads[i] = misread(smartOligo[len(smartOligo)-n:]) + reads[i]
		case "E":
			reads[i+1] = misread(oligoDT[len(oligoDT)-n:]) + reads[i+1]
		}
		first := rng.IntN(2)
		raw.WriteString(fastqOf(strings.Replace(names[i], "_TAG=", "~", 1), reads[i+first], reads[i+1-first]))
	}
	out := succeed(t, raw.String(), "label", "-p", "1").stdout
	if succeed(t, raw.String(), "label", "-p", "5", "--max-memory", "32M").stdout != out {
		t.Error("the output depends on the threads")
	}
	var oligos, found, others, wrong float64
	names, _ = readsOf(out)
	for _, name := range names {
		if truth := name[strings.Index(name, "~")+1:][:1]; truth == "_" {
			others++
			if tagOf(name) != "" {
				wrong++
			}
		} else {
			oligos++
			if strings.Contains(tagOf(name), truth) {
				found++
			}
		}
	}
	t.Logf("%.1f%% of oligos found, %.3f%% of other pairs labelled", 100*found/oligos, 100*wrong/others)
	if len(names) < len(reads)*99/100 || !(found/oligos >= 0.97) || wrong/others >= 0.002 {
		t.Fail()
	}
}

// publicFile gives the path of a file of public data, or skips the test.
func publicFile(t *testing.T, name string) string {
	t.Helper()
	if os.Getenv("ENDFLOW_DATA") == "" {
		t.Skip("ENDFLOW_DATA does not name the folder of public data")
	}
	return filepath.Join(os.Getenv("ENDFLOW_DATA"), name)
}

func unzipped(t *testing.T, path string) string {
	t.Helper()
	content, err := io.ReadAll(text.Decode(strings.NewReader(contentOf(t, path))))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestRealLabelsAgreeWithBookend(t *testing.T) {
	raw := publicFile(t, "bookend/raw.fq")
	want, _ := readsOf(contentOf(t, publicFile(t, "bookend/labelled.fq")))
	for flags, least := range map[string]int{"--qualmask 0": 95, "--qualmask 0 --min_end 9 --mismatch_rate 0.06": 100} {
		got, _ := readsOf(succeed(t, "", append(strings.Fields("label -S AAGCAGTGGTATCAACGCAGAGTACGGG "+flags), raw)...).stdout)
		same := 0
		for i := range min(len(got), len(want)) {
			if tagOf(got[i]) == tagOf(want[i]) {
				same++
			}
		}
		t.Logf("%s: %d of %d agree", flags, same, len(want))
		if 100*same < least*len(want) {
			t.Fail()
		}
	}
}

func TestRealSmartSeq3NeedsNoFlags(t *testing.T) {
	first := publicFile(t, "real/smartseq3/reads_1.fq.gz")
	out := succeed(t, "", "label", first, publicFile(t, "real/smartseq3/reads_2.fq.gz")).stdout
	written := map[string]string{}
	names, _ := readsOf(out)
	for _, name := range names {
		id, tag, _ := strings.Cut(name, "_TAG=")
		written[id] = tag
	}
	tagged, kept := 0, 0
	for _, m := range regexp.MustCompile(`(?m)^@(\S+).*\nATTGCGCAATG(.{8})GGG`).FindAllStringSubmatch(unzipped(t, first), -1) {
		if tag, ok := written[m[1]]; ok { // most pairs of this run are adapter dimers, and are dropped
			tagged++
			if strings.HasPrefix(tag, "S") && strings.HasSuffix(tag, "_UMI="+m[2]) {
				kept++
			}
		}
	}
	t.Logf("%d of %d tagged pairs have their label and UMI", kept, tagged)
	if tagged < 450 || 100*kept < 97*tagged {
		t.Fail()
	}
}
