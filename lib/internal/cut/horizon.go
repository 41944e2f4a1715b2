package cut

import (
	"slices"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"
)

var comparisons = []string{"<", "<=", ">", ">=", "==", "!="}

// Horizon returns a value above which the cut treats all values of a feature alike.
// One is known if the feature is only compared with constants, alone or within min and max.
func (c *Cut) Horizon(feature string) (horizon float64, known bool) {
	tree, err := parser.Parse(c.Text)
	if err != nil {
		return 0, false
	}
	uses, bounded := 0, 0
	ast.Find(tree.Node, func(node ast.Node) bool {
		if name, ok := node.(*ast.IdentifierNode); ok && name.Value == feature {
			uses++
		}
		if n, ok := node.(*ast.BinaryNode); ok && slices.Contains(comparisons, n.Operator) {
			for _, sides := range [][2]ast.Node{{n.Left, n.Right}, {n.Right, n.Left}} {
				if value, ok := constant(sides[1]); ok && bareUses(sides[0], feature) > 0 {
					horizon, bounded = max(horizon, value), bounded+bareUses(sides[0], feature)
				}
			}
		}
		return false
	})
	return horizon, bounded == uses
}

func constant(node ast.Node) (float64, bool) {
	if reads(node, func(string) bool { return true }) {
		return 0, false
	}
	value, err := expr.Eval("float("+node.String()+")", nil)
	number, ok := value.(float64)
	return number, ok && err == nil
}

// bareUses counts a feature where it is all of an expression, or an argument of min or max that is.
func bareUses(node ast.Node, feature string) (uses int) {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		if n.Value == feature {
			return 1
		}
	case *ast.BuiltinNode:
		for _, argument := range n.Arguments {
			if n.Name == "min" || n.Name == "max" {
				uses += bareUses(argument, feature)
			}
		}
	}
	return uses
}
