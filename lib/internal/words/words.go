// Package words puts lists into messages.
package words

import "strings"

// Ranges names the chosen ones of n things, with neighbours as "first to last".
func Ranges(n int, chosen func(i int) bool, name func(i int) string) string {
	var parts []string
	for i := 0; i < n; i++ {
		if !chosen(i) {
			continue
		}
		first := i
		for i+1 < n && chosen(i+1) {
			i++
		}
		part := name(first)
		if i > first {
			part += " to " + name(i)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}
