package pipeline

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"reflect"
	"regexp"
	"testing"

	"github.com/endflow/endflow/algo"
)

// go doc does not follow an alias, so its comment has to list what the type offers.
func TestAliasesDocumentTheirMembers(t *testing.T) {
	comments := map[string]string{}
	for _, path := range []string{"decode.go", "label.go", "annotations.go", "../algo/score.go", "../algo/annotate.go", "../algo/pool.go", "../algo/usage.go"} {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, path, nil, parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		described, err := doc.NewFromFiles(files, []*ast.File{file}, "")
		if err != nil {
			t.Fatal(err)
		}
		for _, kind := range described.Types {
			comments[kind.Name] += kind.Doc // both packages have an Alignment
		}
	}
	for name, kind := range map[string]reflect.Type{
		"Input": reflect.TypeFor[Input](), "DecodeOptions": reflect.TypeFor[DecodeOptions](), "Decoder": reflect.TypeFor[Decoder](),
		"Records": reflect.TypeFor[Records](), "Alignment": reflect.TypeFor[Alignment](),
		"LabelCounts": reflect.TypeFor[LabelCounts](), "Labels": reflect.TypeFor[Labels](),
		"Placement": reflect.TypeFor[algo.Placement](), "ScoreOptions": reflect.TypeFor[algo.ScoreOptions](), "Score": reflect.TypeFor[algo.Score](),
		"AnnotationOptions": reflect.TypeFor[AnnotationOptions](), "Namer": reflect.TypeFor[algo.Namer](), "Match": reflect.TypeFor[algo.Match](),
		"Merger": reflect.TypeFor[algo.Merger](), "MergeOptions": reflect.TypeFor[algo.MergeOptions](), "Measures": reflect.TypeFor[algo.Measures](),
		"Evidence": reflect.TypeFor[algo.Evidence](), "UsageResult": reflect.TypeFor[algo.UsageResult](), "BaseModel": reflect.TypeFor[algo.BaseModel](),
	} {
		var members []string
		for field := range kind.Fields() {
			if field.IsExported() {
				members = append(members, field.Name)
			}
		}
		for method := range reflect.PointerTo(kind).Methods() {
			if name != "Alignment" { // its methods are bam.Record's
				members = append(members, method.Name)
			}
		}
		for _, member := range members {
			if !regexp.MustCompile(`(?m)^\t.*\b` + member + `\b`).MatchString(comments[name]) {
				t.Errorf("the comment on %s does not list %s", name, member)
			}
		}
	}
}

func TestNamedProtocolsAndStrandsAreAccepted(t *testing.T) {
	protocols := []Protocol{ProtocolBulk, ProtocolSmartSeq, ProtocolSmartSeq3, ProtocolIsoSeq, ProtocolNanopore, ProtocolDirectRNA, ProtocolLongReads}
	for i, protocol := range protocols {
		if err := (LabelOptions{Protocol: protocol, Strandedness: []Strandedness{Unstranded, Forward, Reverse}[i%3]}).Check(); err != nil {
			t.Error(err)
		}
	}
}
