package cli

import (
	"fmt"
	"strings"

	"github.com/cpuguy83/go-md2man/v2/md2man"

	"brine/internal/version"
)

// generated returns the manual page or completion script that a lone argument asks for.
func generated(tool *Command, arg string) (string, bool) {
	switch arg {
	case "--man":
		return manualPage(tool), true
	case "--completion=bash":
		return bashCompletion(tool), true
	case "--completion=zsh":
		return "autoload -Uz compinit bashcompinit\n(( $+functions[compdef] )) || compinit\nbashcompinit\n" + bashCompletion(tool), true
	}
	return "", false
}

var markdownEscaper = strings.NewReplacer("*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "<", `\<`, "`", "'")

func manualPage(tool *Command) string {
	page := fmt.Sprintf("%% %s 1 \"\" \"Brine %s\" \"Brine manual\"\n\n# NAME\n\n%s - %s\n\n# SYNOPSIS\n\n%s",
		strings.ToUpper(tool.Name), version.Number, tool.Name, tool.Summary, manualSection(tool, tool.Name))
	for _, sub := range tool.Subcommands {
		name := tool.Name + " " + sub.Name
		page += fmt.Sprintf("# %s\n\n%s\n\n%s", strings.ToUpper(name), markdownEscaper.Replace(sub.Summary), manualSection(sub, name))
	}
	page += "# EXIT STATUS\n\n0 on success, 1 for bad data or I/O, 2 for bad usage.\n"
	return string(md2man.Render([]byte(page)))
}

func manualSection(c *Command, name string) string {
	text := markdownEscaper.Replace(synopsis(c, name)+"\n\n"+strings.TrimSpace(c.Description)) + "\n\n## Options\n\n"
	for _, f := range c.allFlags() {
		text += fmt.Sprintf("**%s**\n: %s\n\n", markdownEscaper.Replace(f.spelling()), markdownEscaper.Replace(f.explanation()))
	}
	if len(c.Examples) > 0 {
		text += "## Example\n\n```\n" + strings.Join(c.Examples, "\n") + "\n```\n\n"
	}
	return text
}

func bashCompletion(tool *Command) string {
	options := func(c *Command) string {
		var words []string
		for _, f := range c.allFlags() {
			words = append(words, "--"+f.Name)
		}
		return strings.Join(words, " ")
	}
	var cases string
	var names []string
	for _, sub := range tool.Subcommands {
		cases += fmt.Sprintf("    %s) options='%s' ;;\n", sub.Name, options(sub))
		names = append(names, sub.Name)
	}
	return fmt.Sprintf(`_brine_%[1]s() {
  local word=${COMP_WORDS[COMP_CWORD]} options
  case ${COMP_WORDS[1]} in
%[2]s    *) options='%[3]s' ;;
  esac
  COMPREPLY=()
  if [[ $word == -* ]]; then
    COMPREPLY=($(compgen -W "$options" -- "$word"))
  elif ((COMP_CWORD == 1)); then
    COMPREPLY=($(compgen -W '%[4]s' -- "$word"))
  fi
}
complete -o default -F _brine_%[1]s %[1]s
`, tool.Name, cases, options(tool), strings.Join(names, " "))
}
