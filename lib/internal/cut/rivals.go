package cut

import (
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// For pulses of one shape, dchi2 and the rivals' amplitudes grow with the amplitude,
// so a condition on them is one on the amplitude too, blurred by noise.

func isOfRivals(feature string) bool { return feature == "dchi2" || strings.HasPrefix(feature, "amp_") }

func readsRivals(node ast.Node) bool { return reads(node, isOfRivals) }

// surveyRivals notes what the conditions on rivals in a cut mean for its rule.
func (r *AmplitudeRule) surveyRivals(node ast.Node) {
	if n, ok := node.(*ast.BinaryNode); ok && (n.Operator == "&&" || n.Operator == "and") {
		r.surveyRivals(n.Left)
		r.surveyRivals(n.Right)
		return
	}
	if !readsRivals(node) || onlyDropsBetterFits(node) {
		return
	}
	r.Indirect, r.FavoursPairs = true, true
	bounds := 0
	ast.Find(node, func(part ast.Node) bool {
		if n, ok := part.(*ast.BinaryNode); ok && slices.Contains(comparisons, n.Operator) && readsRivals(n) {
			bounds++
			greater, _, _ := ordered(n)
			if call, ok := greater.(*ast.BuiltinNode); ok && call.Name == "abs" && readsRivals(call) {
				bounds++
			}
		}
		return false
	})
	r.Gapped = r.Gapped || bounds > 1
}

// onlyDropsBetterFits reports whether a condition is "dchi2 > c" with c ≤ 0. Half or
// more of the pulses of any amplitude pass that against each rival.
func onlyDropsBetterFits(node ast.Node) bool {
	greater, lesser, ok := ordered(node)
	if !ok || greater.String() != "dchi2" {
		return false
	}
	floor, ok := constant(lesser)
	return ok && floor <= 0
}

// ordered returns the sides of an inequality.
func ordered(node ast.Node) (greater, lesser ast.Node, ok bool) {
	if n, ok := node.(*ast.BinaryNode); ok {
		switch n.Operator {
		case ">", ">=":
			return n.Left, n.Right, true
		case "<", "<=":
			return n.Right, n.Left, true
		}
	}
	return nil, nil, false
}
