// Package shellline writes a command so that it can be pasted into a shell.
package shellline

import (
	"regexp"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Join quotes the arguments that need it. The tool may be of two words.
func Join(tool string, args []string) string {
	words := []string{tool}
	for _, arg := range args {
		if !plainWord.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}
