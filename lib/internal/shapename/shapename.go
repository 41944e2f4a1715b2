// Package shapename holds the rule for the names of a filter's shapes.
package shapename

import (
	"fmt"
	"regexp"
)

// Shared names the shape that is triggered on.
const Shared = "shared"

var branchSuffix = regexp.MustCompile(`^\w{1,64}$`)

// CheckRival refuses a name that another shape has taken, or that cannot end a branch's.
func CheckRival(name string, taken bool) error {
	if taken || name == Shared || !branchSuffix.MatchString(name) {
		return fmt.Errorf("a rival cannot be called %q; give each its own name of letters, digits and _, other than %s", name, Shared)
	}
	return nil
}
