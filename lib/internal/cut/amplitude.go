package cut

import (
	"cmp"
	"math"
	"slices"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"
)

// An AmplitudeRule is what a cut says of the amplitude alone.
type AmplitudeRule struct {
	// required are conditions that every event must meet. switches are those
	// that only change what the cut asks of other features.
	required, switches []*vm.Program
	// Indirect is set if the cut bounds the width or a rival's fit. Those follow from
	// the amplitude, so the cut acts on the amplitude at a place that it does not name.
	Indirect bool
	// Gapped is set if it may thereby pass two amplitudes and remove some between them.
	Gapped bool
	// FavoursPairs is set if two pulses that overlap may pass where one of their amplitude fails.
	FavoursPairs bool
	// OnRivals and OnChi2 are set if the cut reads those measures of a pulse's shape.
	OnRivals, OnChi2 bool
}

// OnAmplitude finds the conditions on "amp" alone in the text of a cut.
func OnAmplitude(text string) (AmplitudeRule, error) {
	var rule AmplitudeRule
	if text == "" {
		return rule, nil
	}
	tree, err := parser.Parse(text)
	if err != nil {
		return rule, explain(text, err)
	}
	rule.Indirect = reads(tree.Node, func(name string) bool { return name == "width" })
	rule.OnRivals, rule.OnChi2 = readsRivals(tree.Node), reads(tree.Node, func(name string) bool { return name == "chi2" })
	rule.surveyRivals(tree.Node)
	err = rule.collect(tree.Node, &rule.required)
	return rule, err
}

// reads reports whether a part of a cut has a feature of some kind.
func reads(node ast.Node, isOfKind func(feature string) bool) bool {
	return ast.Find(node, func(n ast.Node) bool {
		name, ok := n.(*ast.IdentifierNode)
		return ok && isOfKind(name.Value)
	}) != nil
}

func (r *AmplitudeRule) collect(node ast.Node, into *[]*vm.Program) error {
	if !reads(node, func(name string) bool { return name == "amp" }) {
		return nil
	}
	if !reads(node, func(name string) bool { return name != "amp" }) {
		program, err := expr.Compile(node.String(), expr.Env(map[string]any{"amp": 0.0}))
		*into = append(*into, program)
		return err
	}
	switch n := node.(type) {
	case *ast.UnaryNode:
		return r.collect(n.Node, &r.switches)
	case *ast.BinaryNode:
		if n.Operator != "&&" && n.Operator != "and" {
			into = &r.switches
		}
		return cmp.Or(r.collect(n.Left, into), r.collect(n.Right, into))
	}
	return nil
}

// Survey tries amplitudes from lo up to hi, at most a step apart. It reports whether
// the cut removes some of them outright, and whether its other demands change there.
func (r AmplitudeRule) Survey(lo, hi, step float64) (removes, changes bool) {
	if len(r.required)+len(r.switches) == 0 {
		return false, false
	}
	const mostSteps, inside = 4096, 1e-6
	steps := min(math.Ceil((hi-lo)/step), mostSteps)
	var machine vm.VM
	is := func(p *vm.Program, amp float64) bool {
		result, _ := machine.Run(p, map[string]any{"amp": amp}) // an error passes for false
		return result == true
	}
	for i := range int(steps) + 1 {
		amp := lo + (hi-lo)*(inside+(1-2*inside)*float64(i)/steps)
		removes = removes || slices.ContainsFunc(r.required, func(p *vm.Program) bool { return !is(p, amp) })
		// The point of comparison lies below lo, so that a change on an edge is seen.
		changes = changes || slices.ContainsFunc(r.switches, func(p *vm.Program) bool { return is(p, amp) != is(p, lo-inside*(hi-lo)) })
	}
	return removes, changes
}
