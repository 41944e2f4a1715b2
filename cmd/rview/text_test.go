package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"brine/internal/tooltest"
	"brine/rootio"
)

// textShell has f.root, with one object of each class, and trees.root, which ROOT wrote.
func textShell(t *testing.T) *tooltest.Shell {
	t.Helper()
	sh := tooltest.New(t)
	sh.Run("cp " + filepath.Join(tooltest.Root(), "rootio/testdata/trees.root") + " .")
	file, err := os.Create(sh.Path("f.root"))
	if err != nil {
		t.Fatal(err)
	}
	w, err := rootio.NewWriter(file, rootio.Compression{})
	if err != nil {
		t.Fatal(err)
	}
	for _, o := range []rootio.Object{
		&rootio.Text{Name: "note", Value: "a \"b\"\x1b[2J"},
		&rootio.Hist1{Name: "h1", Title: "counts", Edges: []float64{1, 2.5}, Contents: []float64{0, 9, 4}},
		&rootio.Hist2{Name: "h2", XEdges: []float64{0, 1}, YEdges: []float64{5, 6},
			Contents: []float64{0, 1, 2, 3, 4, 5, 6, 7, 8}, SumW2: []float64{0, 0, 0, 0, 0, 0.25, 0, 0, 0}},
		&rootio.Graph{Name: "g", X: []float64{1, 2e6}, Y: []float64{1e-38, math.Inf(1)}},
		&rootio.Table{Name: "t", Columns: []rootio.Column{
			{Name: "id", Type: rootio.Uint64, Values: []uint64{math.MaxUint64, 2}},
			{Name: "ok", Type: rootio.Bool, Values: []bool{true, false}},
			{Name: "amp", Type: rootio.Float32, Len: 2, Values: []float32{0.1, float32(math.NaN()), float32(math.Inf(-1)), 3}},
			{Name: "word", Type: rootio.String, Values: []string{"a\tb", "<é>"}},
		}},
	} {
		_ = w.Put(o) // Close reports it
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	if err := file.Close(); err != nil {
		t.Fatal(err)
	}
	return sh
}

func TestDumpPrints(t *testing.T) {
	sh := textShell(t)
	for script, want := range map[string]string{
		"rview dump f.root t": "id\tok\tamp\tword\n18446744073709551615\t1\t0.1,nan\ta\\tb\n2\t0\t-inf,3\t<é>\n",
		"cat f.root | rview dump t --json": `{"id":18446744073709551615,"ok":true,"amp":[0.10000000149011612,"nan"],"word":"a\tb"}` + "\n" +
			`{"id":2,"ok":false,"amp":["-inf",3],"word":"<é>"}` + "\n",
		"rview dump --branch ok,id - t --branch ok < f.root":                   "ok\tid\n1\t18446744073709551615\n0\t2\n",
		"rview dump f.root h1":                                                 "lo\thi\tcontent\terror\n-inf\t1\t0\t0\n1\t2.5\t9\t3\n2.5\tinf\t4\t2\n",
		"rview dump f.root h2 | sed -n 7p":                                     "1\tinf\t5\t6\t5\t0.5\n",
		"rview dump f.root g":                                                  "x\ty\n1\t1e-38\n2000000\tinf\n",
		"rview dump f.root g --branch y --json":                                "{\"y\":1e-38}\n{\"y\":\"inf\"}\n",
		"rview dump f.root note --json":                                        `{"value":"a \"b\"\u001b[2J"}` + "\n",
		"rview dump trees.root 'gain;1' --json":                                "{\"value\":1.5}\n",
		"rview dump trees.root a/b/flushed --branch list --json | sed -n 1,3p": "{\"list\":[]}\n{\"list\":[10]}\n{\"list\":[20,21]}\n",
	} {
		if got := sh.Run(script).Stdout; got != want {
			t.Errorf("%s printed\n%s\nwant\n%s", script, got, want)
		}
	}
	if note := sh.Run("rview dump trees.root open").Stderr; !strings.Contains(note, "left out 1 branch") {
		t.Errorf("a skipped branch gave the note %q", note)
	}
}

func TestDumpRefuses(t *testing.T) {
	sh := textShell(t)
	sh.Fail(2, "rview dump f.root", "rview ls")
	sh.Fail(2, "rview dump f.root t h1", "one object")
	sh.Fail(1, "rview dump f.root tree", "f.root", `"t"`, `"h1"`)
	sh.Fail(1, "rview dump f.root t --branch energy", "f.root", `"amp"`)
	sh.Fail(1, "rview dump f.root g --branch z", "have x, y")
	sh.Fail(1, "rview dump trees.root line", "TLine")
	sh.Fail(1, "rview dump trees.root a/b", "a/b/NAME")
	sh.Fail(1, "rview dump trees.root open --branch words", "vector<string>")
	sh.Fail(1, "rview dump f.root t > /dev/full", "stdout")
}

func TestLsLists(t *testing.T) {
	sh := textShell(t)
	out := sh.Run("traces sim --preset bench --duration '0.1 s' | rview ls f.root trees.root -").Stdout
	for _, want := range []string{
		`note;1 TObjString a "b"\x1b[2J`, "h1;1 TH1D 1 bin from 1 to 2.5: counts", "g;1 TGraph 2 points", "t;1 TTree 2 entries",
		"amp float32[2]", "a/b/flushed;1 TTree 12 entries", "counted int16[]", "words - skipped", "line;1 TLine not readable",
		"stdin: Brine stream file", "1250000 Hz", "$ traces sim --preset bench --duration '0.1 s'",
	} {
		if !strings.Contains(strings.Join(strings.Fields(out), " "), want) {
			t.Errorf("no %q in\n%s", want, out)
		}
	}
}

func TestCheckIsSilentOnlyOnWholeFiles(t *testing.T) {
	sh := textShell(t)
	got := sh.Run(`traces sim -q --preset bench --duration 0.2s | tee raw.root | rview check
		traces sim -q --preset bench --duration 0.2s --compress zlib -o packed.root
		rview check f.root trees.root raw.root packed.root`)
	if got.Stdout+got.Stderr != "" {
		t.Errorf("whole files gave %+v", got)
	}
	sh.Run(`head -c -1 raw.root > cut.root; echo text > text.root
		printf damage | dd of=packed.root bs=1 seek=100000 conv=notrunc`)
	sh.Fail(1, "rview check cut.root raw.root text.root packed.root",
		"cut.root: cut off", "text.root: is not a ROOT file", "packed.root", "zlib", "3 of 4 files")
	for _, command := range []string{"check", "ls", "dump meta"} {
		sh.Fail(1, "cat cut.root | rview "+command, "stdin: cut off")
		sh.Fail(1, "cat raw.root raw.root | rview "+command, "cannot be joined")
	}
}
