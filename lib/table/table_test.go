package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"unicode/utf16"
)

func wide(text string, bigEndian bool) string {
	var out []byte
	for _, u := range utf16.Encode([]rune(text)) {
		if bigEndian {
			u = u>>8 | u<<8
		}
		out = append(out, byte(u), byte(u>>8))
	}
	return string(out)
}

// spellings all hold the rows (0.5, -1250) and (2, 0.003).
var spellings = map[string]string{
	"spaces":                "  0.5   -1250\n2 0.003",
	"tabs":                  "0.5\t-1250\n2\t\t0.003\n",
	"commas":                "0.5,-1250\n2, 0.003\n",
	"semicolons":            "sep=;\n0.5;-1250\n2;0.003\n",
	"bars":                  "| a | b |\n|---|---|\n| 0.5 | -1250 |\n| 2 | 0.003 |\n",
	"decimal commas":        "0,5;-1250\n2;0,003\n",
	"commas and spaces":     "0,5 -1250\n2 3,0E-3\n",
	"quoted commas":         "\"a, b\",\"c\"\n\"0,5\",\"-1250\"\n2,\"0,003\"\n",
	"trailing separators":   "a,b,,\n0.5,-1250,,\n,,,\n2,0.003,\n",
	"empty first column":    ";a;b\n;0,5;-1250\n;2;0,003\n",
	"data frame index":      ",a,b\n0,0.5,-1250\n7,2,0.003\n",
	"CRLF":                  "0.5 -1250\r\n\r\n2 0.003\r\n\x1a",
	"CR":                    "0.5 -1250\r2 0.003\r",
	"UTF-8 mark":            "\ufeff0.5 -1250\n\ufeff2 0.003\n",
	"UTF-16LE":              wide("\ufeffµs\tV\r\n0.5\t-1250\r\n2\t0.003\r\n", false),
	"UTF-16BE":              wide("\ufeff0.5 -1250\n2 0.003\n", true),
	"UTF-16 without mark":   wide("0.5 -1250\n2 0.003\n", false),
	"Windows-1252":          "t (\xb5s);\xb0C\n0,5;\x961\xa0250\n2;0,003\n",
	"Fortran":               "5.0D-01 -1.25d+03\n+2. 0.3-002\n",
	"typographic":           "0.5\u00a0−1250\n２\u20030.003\u200b\n",
	"thousands":             "0.5\t-1,250.0\n2\t0.003\n",
	"German thousands":      "0,5;-1.250,0\n2;0,003\n",
	"Swiss thousands":       "0.5;-1’250\n2;0.003\n",
	"titles":                "Run 12\n2024-05-01 10:00\n\ntime amp\n---- ---\n0.5 -1250\n2 0.003\n",
	"no units":              "a,b\n,-\n0.5,-1250\n2,0.003\n",
	"title with a percent":  "90% CL limit\n0.5 -1250\n2 0.003\n",
	"comments":              "# 1 2\n% x\n0.5 -1250 # first\n// 3 4\n! y\n2 0.003 // last\n",
	"remarks":               "a,b,Reason\n0.5,-1250,heater on again\n2,0.003,\n",
	"remarks after spaces":  "# a b note\n0.5 -1250\n2 0.003 run 7 ended\n",
	"title ending in notes": "Detector notes\n0.5 -1250\n2 0.003\n",
	"quoted empty title":    "Report\n\"\"\na,b\n0.5,-1250\n2,0.003\n",
	"Markdown fence":        "```csv\n0.5,-1250\n2,0.003\n```\n",
	"cait":                  "Standard event\nChannel 0\nChannel 1\n0.5 \t-1250 \n2 \t0.003 \n",
}

func TestEverySpellingGivesTheSameNumbers(t *testing.T) {
	for name, text := range spellings {
		table, err := Parse(name, []byte(text))
		if err != nil {
			t.Error(err)
		} else if want := []float64{0.5, -1250, 2, 0.003}; table.Width() != 2 || !slices.Equal(table.cells, want) {
			t.Errorf("%s: %d columns of %v, want 2 of %v", name, table.Width(), table.cells, want)
		}
	}
}

func TestCommasAreSettledByEvidence(t *testing.T) {
	for _, c := range []struct {
		text   string
		widths []int
		want   string
	}{
		{"1000,5\n2000,7\n", []int{2}, "[1000 5]"},
		{"1000,5\n2000,7\n", []int{1}, "[1000.5]"},
		{"100,200\n300,400\n", []int{2}, "[100 200]"},
		{"sample,energy\n1000,5\n", nil, "[1000 5]"},
		{"# sample, energy\n1000,5\n", []int{2}, "[1000 5]"},
		{"id,Energy [keV]\n7,10\n8,2\n", []int{1}, "[7 10]"},
		{"Energy, keV\n1,5\n", nil, "[1.5]"},
		{"Energy (keV)\n1000,5\n", nil, "[1000.5]"},
		{"Energy, keV\n1,5\n2\n", []int{1}, "[1.5]"},
		{"1,5\n2,05\n", nil, "[1.5]"},
		{"1,5\n2\n", nil, "[1.5]"},
		{"1, 5\n", nil, "[1 5]"},
		{"1,234.5\n", nil, "[1 234.5]"},
		{"1.234,5\n", nil, "[1.234 5]"},
		{"1.234 5.678\n", nil, "[1.234 5.678]"},
		{"1,234;0,5\n", nil, "[1.234 0.5]"},
		{"1,234\t1,234,567\n", nil, "[1234 1.234567e+06]"},
		{"1,5 200,3\n", nil, "[1.5 200.3]"},
		{"1 234\n", nil, "[1 234]"},
		{"1\u202f234 5\n12 6\n", nil, "[1234 5]"},
	} {
		table, err := Parse("t", []byte(c.text), c.widths...)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if got := fmt.Sprint(table.Row(0)); got != c.want {
			t.Errorf("%q: first row %s, want %s", c.text, got, c.want)
		}
	}
}

func TestRefusalsNameLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"1,234\n":                  "line 1: \"1,234\" is ambiguous",
		"5;6\n1,234;7\n":           "line 2: \"1,234\" is ambiguous: its mark could set off decimals or thousands; write 1.2340 or 1234",
		"0,5;6\n1.234;7\n":         "line 2: \"1.234\" is ambiguous",
		"Run A, detector B\n1,5\n": "line 2: \"1,5\" is ambiguous",
		"12.000;3\n":               "line 1: \"12.000\" is ambiguous",
		"1 234\t5\n":               "line 1: \"1 234\\t5\" is ambiguous",
		"0,5;1\n0.5;2\n":           "line 2: \"0.5\" does not have the decimal mark",
		"1 2.x\n3 4\n":             "line 1: \"2.x\" in column 2 is not a number",
		"O.5\n1.5\n":               "line 1: \"O.5\" in column 1",
		"1.5keV\n2.5\n":            "line 1: \"1.5keV\" in column 1",
		"NA\n2.5\n":                "line 1: \"NA\" in column 1",
		"a b\nabc 2\n3 4\n":        "line 2: \"abc 2\" could be a title or a damaged row",
		"1.5 was noisy\n2.5\n":     "line 1: \"1.5 was noisy\" could be a title",
		"5 keV\n6 keV\n":           "line 1: \"keV\" in column 2",
		"a,1\nb,2\n":               "line 1: \"a,1\" is not a row of numbers",
		"a\nb\nc\nd\n":             "line 4",
		"1\n#N/A\n3\n":             "line 2: \"#N/A\" in column 1",
		"1\n1.#INF\n":              "line 2: \"1.#INF\"",
		"1 2\r\n\r\n3\r\n":         "line 3: \"3\" has 1 column, but line 1 has 2",
		"a,b\n1,5\n2\n":            "line 3: \"2\" has 1 column",
		"1.5,2,3\n4,,6\n":          "line 2: column 2 is empty",
		",2.5\n3,4\n":              "line 2: column 1 holds \"3\", but is empty in line 1",
		"f,psd\n0,\n1,\n":          "line 2: the column \"psd\" is empty",
		"1 2\ntotal 3\n":           "line 2: \"total\"",
		"1\n0x10\n":                "line 2",
		"1\n1_000\n":               "line 2",
		"1\n1e999\n":               "line 2",
		"1\n10²\n":                 "line 2",
		"1\n5-3\n":                 "line 2",
		"PK\x03\x04 a workbook":    "line 1: holds binary data",

		strings.Repeat("1 ", maxLineBytes): "line 1: longer than the limit",
	} {
		if _, err := Parse("t.txt", []byte(text)); err == nil || !strings.HasPrefix(err.Error(), "t.txt: "+want) {
			t.Errorf("%.30q: got %v, want %s", text, err, want)
		}
	}
}

func TestNames(t *testing.T) {
	for text, want := range map[string]string{
		"1 2\n":                                     "",
		"Title\ntime,amp\n1.5,2\n":                  "time|amp",
		"time,amp\nms,V\n1.5,2\n":                   "time [ms]|amp [V]",
		"Time (ms) Amplitude\n1 2\n":                "Time (ms)|Amplitude",
		"# x\n# Energy [keV] | Survival\n1\t2\n":    "Energy [keV]|Survival",
		"# Event energy [keV]\n1\n":                 "Event energy [keV]",
		"NPS\nFrequency (Hz)\nPower\n1 \t2 \n":      "Frequency (Hz)|Power",
		"Event\nTime (ms)\nChannel 0\n1 \t2 \n":     "Time (ms)|Channel 0",
		"t (\xb5s);a\n1;2\n":                        "t (µs)|a",
		"# a remark that names no columns\n1 2 3\n": "",
	} {
		table, err := Parse("t", []byte(text))
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := strings.Join(table.Names, "|"); got != want {
			t.Errorf("%q: names %q, want %q", text, got, want)
		}
	}
	table, _ := Parse("t", []byte("n;Energy [keV]\n1;2\n"))
	if table.Index("e", "energy") != 1 || table.Unit(1) != "keV" || table.Index("time") != -1 {
		t.Errorf("Energy [keV] not found in %q", table.Names)
	}
}

func TestIntegersAreExact(t *testing.T) {
	table, err := Parse("t", []byte("9007199254740993 1\n1.000e+03 2\n\n-9223372036854775807 2.5\n"))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := table.Int64s(0); err != nil || !slices.Equal(got, []int64{1<<53 + 1, 1000, -math.MaxInt64}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := table.Int64s(1); err == nil || !strings.Contains(err.Error(), "line 4: column 2 holds 2.5") {
		t.Errorf("a fraction gave %v", err)
	}
}

func TestNumPyArraysAreTables(t *testing.T) {
	header := "{'descr': '<f8', 'fortran_order': True, 'shape': (2, 2), }\n"
	data, _ := binary.Append([]byte("\x93NUMPY\x01\x00"+string(rune(len(header)))+"\x00"+header), binary.LittleEndian, []float64{0.5, 2, -1250, math.NaN()})
	table, err := Parse("t.npy", data)
	if err != nil || table.Len() != 2 || !slices.Equal(table.Row(0), []float64{0.5, -1250}) {
		t.Fatalf("got %v, %v", table, err)
	}
	if err := table.CheckFinite(); err == nil || !strings.Contains(err.Error(), "t.npy: row 2") {
		t.Errorf("CheckFinite gave %v", err)
	}
	if _, err := Parse("t.npy", data[:len(data)-1]); err == nil {
		t.Error("an array that is cut off was read")
	}
}

func TestALongPipeIsReadWhole(t *testing.T) {
	const rows = 50000
	path := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = os.WriteFile(path, bytes.Repeat([]byte("1.5 # "+strings.Repeat("x", 100)+"\n"), rows), 0o600)
	}()
	if table, err := Read(path); err != nil || table.Len() != rows {
		t.Errorf("want %d rows; %v", rows, err)
	}
}

func TestPutFirst(t *testing.T) {
	table, err := Parse("t", []byte("count,Energy [keV]\n9007199254740993,0.5\n"))
	if err != nil {
		t.Fatal(err)
	}
	table.PutFirst("energy")
	if counts, err := table.Int64s(1); err != nil || counts[0] != 1<<53+1 || table.Row(0)[0] != 0.5 || table.Unit(0) != "keV" {
		t.Errorf("got %q, %v, %v, %v", table.Names, table.Row(0), counts, err)
	}
}

func TestNaNAndEmptyTablesAreLeftToTheCaller(t *testing.T) {
	table, err := Parse("t", []byte("x\n\"\"\n-NaN\nInf\n"))
	if err != nil || fmt.Sprint(table.Column(0)) != "[NaN NaN +Inf]" {
		t.Fatalf("got %v, %v", table, err)
	}
	if err := table.CheckFinite(); err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("CheckFinite gave %v", err)
	}
	for _, text := range []string{"", "\n\n", "# no events in run 12\n", "start,end\n"} {
		if table, err := Parse("t", []byte(text)); err != nil || table.Len() != 0 || len(table.Column(1)) != 0 {
			t.Errorf("%q: got %v, %v", text, table, err)
		}
	}
}

func TestSizeLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge.txt")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path); err == nil || !strings.Contains(err.Error(), "limit of 128 MiB") {
		t.Errorf("got %v", err)
	}
}

// FuzzParse checks that whatever is accepted reads the same once it is written
// out plainly.
func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := Parse("t", data)
		if err != nil {
			return
		}
		if table.Names != nil && len(table.Names) != table.Width() {
			t.Fatalf("%d names for %d columns", len(table.Names), table.Width())
		}
		var plain bytes.Buffer
		for i := range table.Len() {
			fmt.Fprintln(&plain, strings.Trim(fmt.Sprint(table.Row(i)), "[]"))
		}
		again, err := Parse("plain", plain.Bytes())
		if err != nil || fmt.Sprint(again.cells) != fmt.Sprint(table.cells) {
			t.Fatalf("%q read back as %v, %v", plain.String(), again, err)
		}
	})
}
