package npy

import (
	"regexp"
	"strconv"
	"strings"
)

// A header is a Python literal of these, of dictionaries, strings, integers and truth values.
type (
	tuple []any
	list  []any
)

var token = regexp.MustCompile(`#.*|[uUbB]?(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|[+-]?\w+|\S`)

// parseLiteral returns nil for what it cannot read.
func parseLiteral(text string) any {
	var p parser
	for _, t := range token.FindAllString(text, -1) {
		if t[0] != '#' {
			p.tokens = append(p.tokens, t)
		}
	}
	if value := p.value(0); len(p.tokens) == 0 {
		return value
	}
	return nil
}

type parser struct{ tokens []string }

func (p *parser) take(t string) bool {
	if len(p.tokens) == 0 || p.tokens[0] != t {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

func (p *parser) value(depth int) any {
	const maxDepth = 16
	if len(p.tokens) == 0 || depth > maxDepth {
		return nil
	}
	t := p.tokens[0]
	p.tokens = p.tokens[1:]
	switch t {
	case "True", "False":
		return t == "True"
	case "(", "[", "{":
		return p.collection(map[string]string{"(": ")", "[": "]", "{": "}"}[t], depth+1)
	}
	if quote := strings.IndexAny(t, `'"`); quote >= 0 && len(t) > 1 {
		return unescape(t[quote+1 : len(t)-1])
	}
	// Python 2 wrote long integers with an L.
	if n, err := strconv.ParseInt(strings.TrimSuffix(t, "L"), 0, 64); err == nil {
		return n
	}
	return nil
}

func (p *parser) collection(closer string, depth int) any {
	items, entries := []any{}, map[string]any{}
	comma := true
	for !p.take(closer) {
		item := p.value(depth)
		if key, ok := item.(string); ok && closer == "}" && p.take(":") {
			item = p.value(depth)
			entries[key] = item
		}
		if item == nil || !comma {
			return nil
		}
		items, comma = append(items, item), p.take(",")
	}
	switch {
	case closer == "}":
		return entries
	case closer == "]":
		return list(items)
	case len(items) == 1 && !comma:
		return items[0]
	}
	return tuple(items)
}

func unescape(text string) string {
	if plain, err := strconv.Unquote(`"` + text + `"`); err == nil {
		return plain
	}
	return text
}
