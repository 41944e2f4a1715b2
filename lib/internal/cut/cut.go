// Package cut compiles event selections such as "chi2 < 1.2 && !saturated".
package cut

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"brine/lib/units"
)

// MaxLength is the longest cut, in bytes.
const MaxLength = 4096

// Cut is a compiled selection. It serves one goroutine.
type Cut struct {
	// Text is the cut with its spacing and units made uniform, for comparing files.
	Text string
	// Features are the branches that Keep needs, in order.
	Features []string

	isFlag  map[string]bool
	program *vm.Program
	machine vm.VM
	env     map[string]any
}

// Compile checks a cut against the features that the events have; isFlag marks
// those that are true or false. Numbers may carry a unit of time or amplitude,
// which must fit what they are compared with.
func Compile(text string, isFlag map[string]bool, scale units.Scale) (*Cut, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("the cut is longer than the limit of %d bytes; shorten it", MaxLength)
	}
	plain, symbolic, err := resolveUnits(text, scale)
	if err != nil {
		return nil, err
	}
	tree, err := parser.Parse(plain)
	if err != nil {
		return nil, explain(text, err)
	}
	c := &Cut{Text: tree.Node.String(), isFlag: isFlag, env: map[string]any{}}
	found := survey{cut: c}
	if ast.Walk(&tree.Node, &found); found.err != nil {
		return nil, found.err
	}
	if c.program, err = expr.Compile(plain, expr.Env(c.env), expr.AsBool()); err != nil {
		return nil, explain(text, err)
	}
	_, hasRivals := isFlag["dchi2"]
	if err := checkDimensions(symbolic, hasRivals); err != nil {
		return nil, fmt.Errorf("%q: %w", text, err)
	}
	return c, nil
}

func explain(text string, err error) error {
	if located, ok := errors.AsType[*file.Error](err); ok {
		err = errors.New(located.Message)
	}
	return fmt.Errorf("%q: %w; write a condition such as 'chi2 < 1.2 && !saturated'", text, err)
}

// A name is matched whole, so that the 2 of chi2 is not taken for a number.
var tokenPattern = regexp.MustCompile(`[\pL_][\pL\w]*|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(\pL*)`)

// resolveUnits returns the text with plain numbers, and with names in the place
// of those that had a unit.
func resolveUnits(text string, scale units.Scale) (plain, symbolic string, err error) {
	symbolic = tokenPattern.ReplaceAllStringFunc(text, func(token string) string {
		if tokenPattern.FindStringSubmatch(token)[1] == "" {
			return token
		} else if _, err := units.Seconds(token); err == nil {
			return someTime
		}
		return someAmplitude
	})
	plain = tokenPattern.ReplaceAllStringFunc(text, func(token string) string {
		if tokenPattern.FindStringSubmatch(token)[1] == "" {
			return token
		}
		value, timeErr := units.Seconds(token)
		if timeErr != nil {
			var ampErr error
			if value, ampErr = scale.Read(token); ampErr != nil && err == nil {
				err = fmt.Errorf("%w; times take s, ms or us", ampErr)
			}
		}
		return strconv.FormatFloat(value, 'e', -1, 64)
	})
	return plain, symbolic, err
}

// survey collects the features, and refuses what is not arithmetic or logic.
type survey struct {
	cut *Cut
	err error
}

func (s *survey) Visit(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.IdentifierNode:
		s.feature(n.Value)
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.UnaryNode, *ast.ArrayNode:
	case *ast.BinaryNode:
		if n.Operator == ".." {
			s.err = errors.New("a cut cannot use ranges; write a < x && x < b")
		}
	case *ast.BuiltinNode:
		if !slices.Contains([]string{"abs", "min", "max", "floor", "ceil"}, n.Name) {
			s.err = fmt.Errorf("a cut cannot use %s; its functions are abs, min, max, floor and ceil", n.Name)
		}
	default:
		s.err = fmt.Errorf("a cut cannot use %s; use features, numbers, arithmetic, comparisons and logic", n)
	}
}

func (s *survey) feature(name string) {
	c := s.cut
	if _, known := c.isFlag[name]; !known {
		hint := ""
		if name == "chi2" {
			hint = "run ofilter with --chi2, or "
		} else if isOfRivals(name) {
			hint = "design the filter with --rival, or "
		}
		s.err = fmt.Errorf("the events have no feature %q; %suse one of %s", name, hint, strings.Join(slices.Sorted(maps.Keys(c.isFlag)), ", "))
	} else if !slices.Contains(c.Features, name) {
		c.Features = append(c.Features, name)
		c.set(name, 0)
	}
}

func (c *Cut) set(name string, value float64) {
	if c.isFlag[name] {
		c.env[name] = value != 0
	} else {
		c.env[name] = value
	}
}

// Keep reports whether an event with these values of Features passes.
func (c *Cut) Keep(values []float64) (bool, error) {
	for i, name := range c.Features {
		c.set(name, values[i])
	}
	result, err := c.machine.Run(c.program, c.env)
	if err != nil {
		return false, explain(c.Text, err)
	}
	return result == true, nil
}
