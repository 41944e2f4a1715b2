// Nanpass is a tool for go vet. It finds the checks in tests that NaN would pass,
// such as `if got > limit { t.Error() }`: every ordered comparison with NaN is false.
package main

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/unitchecker"
)

func main() {
	unitchecker.Main(&analysis.Analyzer{Name: "nanpass", Doc: "find checks in tests that NaN passes", Run: run})
}

func run(pass *analysis.Pass) (any, error) {
	for _, file := range pass.Files {
		if !strings.HasSuffix(pass.Fset.File(file.Pos()).Name(), "_test.go") {
			continue
		}
		for node := range ast.Preorder(file) {
			if check, ok := node.(*ast.IfStmt); ok {
				inspect(pass, check.Cond, slices.ContainsFunc(check.Body.List, failsTest))
			}
		}
	}
	return nil, nil
}

// inspect reports the comparisons that fail the test, or that bound a distance, only when they are true.
func inspect(pass *analysis.Pass, condition ast.Expr, fails bool) {
	e, ok := ast.Unparen(condition).(*ast.BinaryExpr)
	if !ok {
		return
	}
	switch e.Op {
	case token.LOR, token.LAND:
		inspect(pass, e.X, fails && e.Op == token.LOR) // before &&, it says where the check applies
		inspect(pass, e.Y, fails)
	case token.GTR, token.GEQ, token.LSS, token.LEQ:
		larger := e.X
		if e.Op == token.LSS || e.Op == token.LEQ {
			larger = e.Y
		}
		number, ok := pass.TypesInfo.TypeOf(e.X).Underlying().(*types.Basic)
		if ok && number.Info()&types.IsFloat != 0 && (fails || calls(larger, "Abs")) {
			pass.ReportRangef(e, "NaN passes this check; use floattest, or negate what should hold, as in !(x <= limit)")
		}
	}
}

func failsTest(statement ast.Stmt) bool {
	s, ok := statement.(*ast.ExprStmt)
	return ok && calls(s.X, "Error", "Errorf", "Fatal", "Fatalf", "Fail", "FailNow")
}

func calls(e ast.Expr, names ...string) bool {
	call, ok := e.(*ast.CallExpr)
	if !ok {
		return false
	}
	function, ok := call.Fun.(*ast.SelectorExpr)
	return ok && slices.Contains(names, function.Sel.Name)
}
