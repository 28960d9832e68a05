package table

import "testing"

func TestTextIsNeverAFormula(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1": "'=1+1", "+A1": "'+A1", "-2+3": "'-2+3", "@SUM(A1)": "'@SUM(A1)", "-inf": "'-inf", "\t=x": "' =x",
		`"=1"`: `"""=1"""`, `=f("a")`: `"'=f(""a"")"`,
		"": "", "a=b": "a=b", "-": "-", "-1.5": "-1.5", "+2e-3": "+2e-3", "'tis": "'tis",
	} {
		if got := Text(name); got != want {
			t.Errorf("%q became %q", name, got)
		}
	}
	for _, name := range []string{"=1+1", "'tis", "-1", "a"} {
		if got := Name(Text(name)); got != name {
			t.Errorf("%q came back as %q", name, got)
		}
	}
}

func TestFieldKeepsNamesApart(t *testing.T) {
	for name, want := range map[string]string{"a b": "a b", "a\tb": "\"a\tb\"", "a\nb": "a%0Ab", `"q`: `"""q"`, "=x": "=x"} {
		if got := Field(name); got != want {
			t.Errorf("%q became %q", name, got)
		}
	}
}
