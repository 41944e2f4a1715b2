package cli

import (
	"fmt"
	"strings"
)

const helpWidth = 100

func (f Flag) spelling() string {
	text := "--" + f.Name
	if f.Short != "" {
		text = "-" + f.Short + ", " + text
	}
	return strings.TrimSpace(text + " " + f.Value)
}

func (f Flag) explanation() string {
	switch {
	case f.Required:
		return f.Usage + " (required)"
	case f.Default != "":
		return f.Usage + " (default: " + f.Default + ")"
	}
	return f.Usage
}

func synopsis(c *Command, name string) string {
	if c.Run == nil {
		return name + " COMMAND [options]"
	}
	return strings.TrimSpace(name + " [options] " + c.Args)
}

func helpText(c *Command, name string) string {
	text := fmt.Sprintf("%s: %s\n\nUsage: %s\n", name, c.Summary, synopsis(c, name))
	if c.Description != "" {
		text += "\n" + strings.TrimSpace(c.Description) + "\n"
	}
	var commands, options [][2]string
	for _, sub := range c.Subcommands {
		commands = append(commands, [2]string{name + " " + sub.Name, sub.Summary})
	}
	for _, f := range c.allFlags() {
		options = append(options, [2]string{f.spelling(), f.explanation()})
	}
	text += twoColumns("Commands", commands) + twoColumns("Options", options)
	if examples := c.examples(); len(examples) > 0 {
		text += "\nExample:\n  " + strings.ReplaceAll(strings.Join(examples, "\n"), "\n", "\n  ") + "\n"
	}
	return text
}

// examples falls back on the first subcommand's.
func (c *Command) examples() []string {
	if len(c.Examples) == 0 && len(c.Subcommands) > 0 {
		return c.Subcommands[0].Examples
	}
	return c.Examples
}

func twoColumns(heading string, rows [][2]string) string {
	if len(rows) == 0 {
		return ""
	}
	width := 0
	for _, row := range rows {
		width = max(width, min(len(row[0]), 28))
	}
	var text strings.Builder
	text.WriteString("\n" + heading + ":\n")
	for _, row := range rows {
		line := fmt.Sprintf("  %-*s ", width, row[0])
		for i, word := range strings.Fields(row[1]) {
			if i > 0 && len(line)+len(word) >= helpWidth {
				text.WriteString(line + "\n")
				line = strings.Repeat(" ", width+3)
			}
			line += " " + word
		}
		text.WriteString(line + "\n")
	}
	return text.String()
}
