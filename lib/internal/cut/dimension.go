package cut

import (
	"fmt"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"
)

// dimension is what a part of a cut measures.
type dimension struct {
	amplitude, time float64 // powers
	// A number without a unit may stand for any quantity, as in "amp > 5". So may
	// a feature of someone else's tree. Both leave the dimension unknown.
	known    bool
	constant bool
}

var (
	ofAmplitude = dimension{amplitude: 1, known: true}
	ofTime      = dimension{time: 1, known: true}
	ofNumber    = dimension{known: true}
)

// The names that stand for numbers with units while dimensions are checked.
const someAmplitude, someTime = "$amplitude", "$time"

var dimensionOfName = map[string]dimension{
	"amp": ofAmplitude, "time": ofTime, "width": ofTime, "dt_prev": ofTime, "dt_next": ofTime,
	"chi2": ofNumber, "dchi2": ofNumber, "run": ofNumber, "channel": ofNumber, "sample": ofNumber, "slice": ofNumber,
	someAmplitude: {amplitude: 1, known: true, constant: true}, someTime: {time: 1, known: true, constant: true},
}

func (d dimension) String() string {
	switch d.constant = false; d {
	case ofAmplitude:
		return "an amplitude"
	case ofTime:
		return "a time"
	case ofNumber:
		return "a plain number"
	}
	return fmt.Sprintf("amplitude^%g × time^%g", d.amplitude, d.time)
}

// checkDimensions refuses a cut that compares or adds unlike quantities. In the
// text, someAmplitude and someTime have replaced the numbers with units.
func checkDimensions(text string, hasRivals bool) error {
	tree, err := parser.Parse(text)
	if err != nil {
		return err
	}
	c := dimensionChecker{hasRivals: hasRivals}
	c.of(tree.Node)
	return c.err
}

type dimensionChecker struct {
	hasRivals bool // without them, amp_x is someone else's branch
	err       error
}

func (c *dimensionChecker) of(node ast.Node) dimension {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		if c.hasRivals && strings.HasPrefix(n.Value, "amp_") {
			return ofAmplitude
		}
		return dimensionOfName[n.Value]
	case *ast.IntegerNode, *ast.FloatNode:
		return dimension{constant: true}
	case *ast.UnaryNode:
		return c.of(n.Node)
	case *ast.ArrayNode:
		return c.common(n.Nodes...)
	case *ast.BuiltinNode:
		return c.common(n.Arguments...)
	case *ast.BinaryNode:
		switch n.Operator {
		case "*":
			return product(c.of(n.Left), c.of(n.Right), 1)
		case "/":
			return product(c.of(n.Left), c.of(n.Right), -1)
		case "**", "^":
			return c.power(n)
		case "+", "-", "%":
			return c.common(n.Left, n.Right)
		}
		c.common(n.Left, n.Right) // a comparison or logic
	}
	return dimension{}
}

// common returns the dimension that all the nodes must share.
func (c *dimensionChecker) common(nodes ...ast.Node) dimension {
	shared, constant := dimension{}, true
	for _, node := range nodes {
		d := c.of(node)
		if constant = constant && d.constant; !shared.known {
			shared = d
		} else if d.known && (d.amplitude != shared.amplitude || d.time != shared.time) && c.err == nil {
			c.err = fmt.Errorf("it sets %v against %v; give amplitudes in eV, sigma or raw, times in s, ms or us, and other features without a unit", shared, d)
		}
	}
	shared.constant = constant
	return shared
}

// product returns a × b^power. A bare number beside a feature may be a slope
// with units of its own, as in "dt_prev > 1e-4 * amp".
func product(a, b dimension, power float64) dimension {
	constant := a.constant && b.constant
	if known := a.known && b.known || constant && (a.known || b.known); !known {
		return dimension{constant: constant}
	}
	return dimension{a.amplitude + power*b.amplitude, a.time + power*b.time, true, constant}
}

func (c *dimensionChecker) power(n *ast.BinaryNode) dimension {
	base, exponent := c.of(n.Left), c.of(n.Right)
	whole, isWhole := n.Right.(*ast.IntegerNode)
	if !isWhole {
		return dimension{constant: base.constant && exponent.constant}
	}
	base.amplitude, base.time = base.amplitude*float64(whole.Value), base.time*float64(whole.Value)
	return base
}
