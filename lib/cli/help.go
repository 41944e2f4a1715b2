package cli

import (
	"fmt"
	"strings"

	urfave "github.com/urfave/cli/v2"

	"brine/internal/version"
)

const helpTemplate = `{{.HelpName}}: {{.Usage}}

Usage: {{.UsageText}}
{{with .Description}}
{{.}}
{{end}}{{with .Subcommands}}
Commands:
{{range .}}  {{.HelpName}}{{"\t"}}{{.Usage}}
{{end}}{{end}}
Options:
{{range .Flags}}  {{printf "%-28s" .String}}  {{wrap .Usage 32}}
{{end}}{{with examples}}
Example:
{{indent 2 .}}
{{end}}`

const manualTemplate = `% {{.App.Name}} 1 "" "Brine {{.App.Version}}" "Brine manual"

# NAME

{{.App.Name}} - {{.App.Usage}}

# SYNOPSIS

{{.App.Description}}

# OPTIONS
{{range .GlobalArgs}}
{{.}}{{end}}
{{with .Commands}}# COMMANDS
{{range .}}
{{.}}{{end}}{{end}}
# EXIT STATUS

0 on success, 1 for bad data or I/O, 2 for bad usage.
`

// The library has no other way to take a template for manual pages.
func init() { urfave.MarkdownDocTemplate = manualTemplate }

// completionFlag, as the last argument, asks for the words that may follow.
const completionFlag = "--generate-bash-completion"

// The library's own script is not importable, and needs the package bash-completion.
const completionScript = `_brine_%[1]s() {
  local word=${COMP_WORDS[COMP_CWORD]} words=
  if [[ $word == -* ]]; then
    words=$(%[1]s "${COMP_WORDS[@]:1:$((COMP_CWORD > 1))}" -- %[2]s)
  elif ((COMP_CWORD == 1)); then
    words=$(%[1]s %[2]s)
  fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _brine_%[1]s %[1]s
`

const zshPrelude = "autoload -Uz compinit bashcompinit\n(( $+functions[compdef] )) || compinit\nbashcompinit\n"

// listedFlag is a flag as help, manual pages and completion show it.
type listedFlag struct {
	*urfave.BoolFlag
	spelling string
	names    []string
}

func (f listedFlag) String() string  { return f.spelling }
func (f listedFlag) Names() []string { return f.names }

func (f Flag) listed() listedFlag {
	spelling := strings.TrimSpace("--" + f.Name + " " + f.Value)
	if f.Short != "" {
		spelling = "-" + f.Short + ", " + spelling
	}
	if f.Required {
		f.Usage += " (required)"
	} else if f.Default != "" {
		f.Usage += " (default: " + f.Default + ")"
	}
	return listedFlag{&urfave.BoolFlag{Usage: f.Usage}, spelling, []string{f.Name}}
}

func (c *Command) listed(name string) *urfave.Command {
	listed := &urfave.Command{Name: c.Name, HelpName: name, Usage: c.Summary, Description: strings.TrimSpace(c.Description),
		UsageText: strings.TrimSpace(name + " [options] " + c.Args)}
	if c.Run == nil {
		listed.UsageText = name + " COMMAND [options]"
	}
	for _, f := range c.allFlags() {
		listed.Flags = append(listed.Flags, f.listed())
	}
	for _, sub := range c.Subcommands {
		listed.Subcommands = append(listed.Subcommands, sub.listed(name+" "+sub.Name))
	}
	return listed
}

func helpText(c *Command, name string) string {
	examples := c.Examples
	if len(examples) == 0 && len(c.Subcommands) > 0 {
		examples = c.Subcommands[0].Examples
	}
	var text strings.Builder
	urfave.HelpPrinterCustom(&text, helpTemplate, c.listed(name), map[string]any{
		"wrapAt":   func() int { return 100 },
		"examples": func() string { return strings.Join(examples, "\n") },
	})
	return text.String()
}

var markdown = strings.NewReplacer("*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "<", `\<`, "`", "'")

// forManual puts all that the library would leave out into the fields that it prints.
func (c *Command) forManual(name string) *urfave.Command {
	page := c.listed(name)
	text := markdown.Replace(page.UsageText + "\n\n" + page.Description)
	if len(c.Examples) > 0 {
		text += "\n\n```\n" + strings.Join(c.Examples, "\n") + "\n```\n"
	}
	page.Name, page.Usage, page.UsageText = name, text, ""
	for i, f := range c.allFlags() {
		flag := f.listed()
		flag.Usage = markdown.Replace(flag.Usage)
		flag.names = strings.Fields(f.Short)
		flag.names = append(flag.names, markdown.Replace(f.Name+" "+f.Value))
		page.Flags[i] = flag
	}
	return page
}

func manualPage(tool *Command) (string, error) {
	main := tool.forManual(tool.Name)
	app := &urfave.App{Name: tool.Name, Version: version.Number, Usage: tool.Summary, Description: main.Usage, Flags: main.Flags}
	for _, sub := range tool.Subcommands {
		page := sub.forManual(tool.Name + " " + sub.Name)
		page.Usage = markdown.Replace(sub.Summary) + "\n\n" + page.Usage
		app.Commands = append(app.Commands, page)
	}
	return app.ToManWithSection(1)
}

// describe answers the arguments that ask for a manual page or for completion.
func (c *Context) describe(tool *Command) (answered bool, err error) {
	script := fmt.Sprintf(completionScript, tool.Name, completionFlag)
	switch all := strings.Join(c.typed, " "); {
	case len(c.typed) > 0 && c.typed[len(c.typed)-1] == completionFlag:
		urfave.DefaultCompleteWithFlags(c.command.listed(c.name))(&urfave.Context{App: &urfave.App{Writer: c.Stdout}})
		return true, nil
	case c.command != tool:
		return false, nil
	case all == "--completion=bash":
		return true, c.print(script)
	case all == "--completion=zsh":
		return true, c.print(zshPrelude + script)
	case all == "--man":
		page, err := manualPage(tool)
		if err != nil {
			return true, err
		}
		return true, c.print(page)
	}
	return false, nil
}
