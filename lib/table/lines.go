package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/width"
)

// lineReader turns a file in any encoding into numbered lines of plain text.
type lineReader struct {
	name    string
	scanner *bufio.Scanner
	number  int
}

// line is a line of the file that is not empty.
type line struct {
	number  int
	text    string
	comment bool   // text is what follows the comment mark
	whole   string // of a comment, with its mark
}

func newLineReader(name string, source io.ReadSeeker) (*lineReader, error) {
	if _, err := source.Seek(0, io.SeekStart); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	buffered := bufio.NewReader(source)
	head, _ := buffered.Peek(512) // a read error comes again in next
	var text io.Reader = buffered
	if wide := wideEncoding(head); wide != nil {
		text = wide.NewDecoder().Reader(buffered)
	}
	scanner := bufio.NewScanner(text)
	scanner.Buffer(nil, maxLineBytes)
	scanner.Split(splitLines)
	return &lineReader{name: name, scanner: scanner}, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by their byte-order mark, or by
// the zero bytes that digits have in them.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/4 && zeros[1-side] <= len(head)/32 }
	switch start := string(head); {
	case strings.HasPrefix(start, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(start, "\xff\xfe"), mostly(1):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case strings.HasPrefix(start, "\xfe\xff"), mostly(0):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}

// splitLines ends a line at LF, CR or CRLF.
func splitLines(data []byte, atEOF bool) (advance int, token []byte, err error) {
	for i, b := range data {
		switch {
		case b != '\n' && b != '\r':
		case b == '\r' && i+1 == len(data) && !atEOF:
			return 0, nil, nil
		case b == '\r' && bytes.HasPrefix(data[i+1:], []byte{'\n'}):
			return i + 2, data[:i], nil
		default:
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// next returns the next line that holds more than separators, or io.EOF.
func (r *lineReader) next() (line, error) {
	for r.scanner.Scan() {
		r.number++
		text, ok := plainText(r.scanner.Bytes())
		if !ok {
			return line{}, lineError(r.name, r.number, errors.New("holds binary data; if this is a spreadsheet or is compressed, save it as plain text or CSV"))
		}
		if comment, ok := cutCommentMark(text); ok {
			return line{r.number, comment, true, text}, nil
		}
		if text = cutTrailingComment(text); !isEmptyRow(text) {
			return line{number: r.number, text: text}, nil
		}
	}
	switch err := r.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, lineError(r.name, r.number+1, fmt.Errorf("longer than the limit of %d MiB; write one row per line", maxLineBytes>>20))
	case err != nil:
		return line{}, fmt.Errorf("%s: %w", r.name, err)
	}
	return line{}, io.EOF
}

// nextRow is next without the comments.
func (r *lineReader) nextRow() (line, error) {
	for {
		if l, err := r.next(); err != nil || !l.comment {
			return l, err
		}
	}
}

// rowFrom is nextRow for the first row at or after a line.
func (r *lineReader) rowFrom(number int) (line, error) {
	for {
		if l, err := r.nextRow(); err != nil || l.number >= number {
			return l, err
		}
	}
}

// plainText decodes a line and replaces typographic characters by typed ones.
// It fails on control characters.
func plainText(raw []byte) (string, bool) {
	plain := true
	for _, b := range raw {
		switch {
		case b >= ' ' && b < utf8.RuneSelf, b == '\t':
		case b >= utf8.RuneSelf, b == '\f', b == '\v', b == dosEndOfFile:
			plain = false
		default:
			return "", false
		}
	}
	if plain {
		return string(raw), true
	}
	if !utf8.Valid(raw) {
		// Code pages agree on digits, so the choice can only misspell a name.
		raw, _ = charmap.Windows1252.NewDecoder().Bytes(raw)
	}
	return strings.Map(typedRune, width.Fold.String(string(raw))), true
}

const dosEndOfFile = 0x1a

func typedRune(r rune) rune {
	switch r {
	case '−', '‐', '‑', '‒', '–', '﹣':
		return '-'
	case '“', '”', '„':
		return '"'
	case '‘', '’':
		return '\''
	case '\f', '\v', dosEndOfFile:
		return ' '
	}
	if unicode.Is(unicode.Cf, r) { // byte-order marks, zero-width and direction marks
		return -1
	}
	return r
}

// spreadsheetError matches cells such as #N/A and #DIV/0!, which stand where a
// number should and must not pass for comments.
var spreadsheetError = regexp.MustCompile(`^#(N/A|NV|N/D|DIV/0!|NAME\?|(VALUE|NUM|REF|NULL|WERT|ZAHL|BEZUG|VALEUR|NOMBRE)!)($|[\s,;"])`)

func cutCommentMark(text string) (comment string, ok bool) {
	// A spreadsheet quotes a comment that holds its separator.
	text = strings.TrimPrefix(strings.TrimSpace(text), `"`)
	if text == "" || !strings.ContainsRune("#%!", rune(text[0])) && !strings.HasPrefix(text, "//") && !strings.HasPrefix(text, "```") {
		return "", false
	}
	return strings.TrimLeft(text, "#%!/ "), !spreadsheetError.MatchString(text)
}

// cutTrailingComment needs a separator before the mark, so that 1.#INF is not
// read as 1.
func cutTrailingComment(text string) string {
	for i := 1; i < len(text); i++ {
		marked := text[i] == '#' && !spreadsheetError.MatchString(text[i:]) || text[i] == '/' && strings.HasPrefix(text[i:], "//")
		if marked && strings.IndexByte(" \t,;", text[i-1]) >= 0 && strings.Count(text[:i], `"`)%2 == 0 {
			return text[:i]
		}
	}
	return text
}

// loneEmptyCell is how pandas writes NaN in a table of one column.
const loneEmptyCell = `""`

func isEmptyRow(text string) bool {
	return text != loneEmptyCell && !strings.ContainsFunc(text, func(r rune) bool { return !isPunctuation(r) })
}

// isPunctuation reports whether r can stand between cells in any dialect.
func isPunctuation(r rune) bool {
	return r == ',' || r == ';' || r == '|' || r == '"' || unicode.IsSpace(r)
}
