//go:build slow

package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

const modulePath = "github.com/endflow/endflow/"

func TestReleasedGoNamesRemain(t *testing.T) {
	const list = "../../testdata/release/names.txt"
	promised := contentOf(t, list)
	api := apiLister{typeNames: map[*types.TypeName]string{}}
	objects := exportedObjects(t)
	// A type that has moved, and left an alias, keeps the name that it was released under.
	for _, released := range []bool{true, false} {
		for _, object := range objects {
			named, ok := types.Unalias(object.Type()).(*types.Named)
			_, isType := object.(*types.TypeName)
			if ok && isType && api.typeNames[named.Obj()] == "" && strings.Contains(promised, nameOf(object)+" is a type") == released {
				api.typeNames[named.Obj()] = nameOf(object)
			}
		}
	}
	for _, object := range objects {
		switch object := object.(type) {
		case *types.TypeName:
			api.add("%s is a type", nameOf(object))
			api.members(nameOf(object), types.Unalias(object.Type()))
		case *types.Const:
			api.add("%s %s = %s", nameOf(object), api.spell(nameOf(object), object.Type()), object.Val())
		default:
			api.add("%s %s", nameOf(object), api.spell(nameOf(object), object.Type()))
		}
	}
	wantPromisesKept(t, list, api.lines)
}

func nameOf(object types.Object) string {
	return strings.TrimPrefix(object.Pkg().Path(), modulePath) + "." + object.Name()
}

// exportedObjects gives all that another module can name, as the compiler sees it.
func exportedObjects(t *testing.T) (objects []types.Object) {
	compiled := map[string]string{}
	var public []string
	listing := neighbour(t, "", "go", "list", "-pgo=off", "-deps", "-export", "-f", "{{.ImportPath}} {{.Name}} {{.Export}}", modulePath+"...")
	for line := range strings.Lines(listing.stdout) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), " ", 3)
		path := fields[0]
		compiled[path] = fields[2]
		if strings.HasPrefix(path, modulePath) && !strings.Contains(path, "/internal/") && fields[1] != "main" {
			public = append(public, path)
		}
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	for _, path := range public {
		pkg, err := loader.Import(path)
		must(t, err)
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				objects = append(objects, pkg.Scope().Lookup(name))
			}
		}
	}
	return objects
}

// An apiLister writes a line for each thing that a program may rely on.
type apiLister struct {
	typeNames map[*types.TypeName]string
	inside    []*types.Named // internal types being listed, which may refer to themselves
	lines     []string
}

func (a *apiLister) add(format string, args ...any) {
	a.lines = append(a.lines, strings.TrimSpace(fmt.Sprintf(format, args...)))
}

func (a *apiLister) members(name string, t types.Type) {
	if types.Comparable(t) {
		a.add("%s is comparable", name)
	}
	switch under := t.Underlying().(type) {
	case *types.Struct:
		a.fields(name, under)
	case *types.Interface:
		a.add("%s needs %d methods", name, under.NumMethods())
	default:
		a.add("%s is a %s", name, a.spell(name, under))
	}
	for receiver, of := range map[string]types.Type{name: t, "*" + name: types.NewPointer(t)} {
		for selection := range types.NewMethodSet(of).Methods() {
			if method := selection.Obj(); method.Exported() {
				a.add("%s.%s %s", receiver, method.Name(), a.spell(name+"."+method.Name(), method.Type()))
			}
		}
	}
}

func (a *apiLister) fields(name string, s *types.Struct) {
	for i := range s.NumFields() {
		field := s.Field(i)
		if field.Exported() {
			a.add("%s.%s %s", name, field.Name(), a.spell(name+"."+field.Name(), field.Type()))
			if s.Tag(i) != "" {
				a.add("%s.%s has the tag %s", name, field.Name(), s.Tag(i))
			}
		}
		if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			a.fields(name, inner)
		}
	}
}

// spell writes a type without the names of parameters, which may change.
// An internal type has no name to keep, so its members are listed under the place where it shows.
func (a *apiLister) spell(place string, t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Pointer:
		return "*" + a.spell(place, t.Elem())
	case *types.Slice:
		return "[]" + a.spell(place, t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), a.spell(place, t.Elem()))
	case *types.Map:
		return "map[" + a.spell(place, t.Key()) + "]" + a.spell(place, t.Elem())
	case *types.Struct:
		a.fields(place, t)
		return "struct"
	case *types.Tuple:
		var parts []string
		for v := range t.Variables() {
			parts = append(parts, a.spell(place, v.Type()))
		}
		return "(" + strings.Join(parts, ", ") + ")"
	case *types.Signature:
		return fmt.Sprint("func", a.spell(place, t.Params()), map[bool]string{true: "..."}[t.Variadic()], " ", a.spell(place, t.Results()))
	case *types.Named:
		return a.spellNamed(place, t)
	default:
		return t.String()
	}
}

func (a *apiLister) spellNamed(place string, t *types.Named) string {
	name := a.typeNames[t.Obj()]
	switch pkg := t.Obj().Pkg(); {
	case name != "":
	case pkg == nil:
		name = t.Obj().Name()
	case !strings.HasPrefix(pkg.Path(), modulePath):
		name = nameOf(t.Obj())
	default:
		if !slices.Contains(a.inside, t) {
			a.inside = append(a.inside, t)
			a.members(place, t)
			a.inside = a.inside[:len(a.inside)-1]
		}
		return "internal"
	}
	for argument := range t.TypeArgs().Types() {
		name += "[" + a.spell(place, argument) + "]"
	}
	return name
}
