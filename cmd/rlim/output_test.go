package main

import (
	"strings"
	"testing"
)

const twoLines = smearSearch + "--energies 0.5keV,5keV --threshold 1keV --max 11keV "

func TestStdoutCarriesOneThing(t *testing.T) {
	sh := smearShell(t)
	for flags, start := range map[string]string{
		"":                       "root",
		"--tsv a.tsv":            "root",
		"-o /dev/stdout | cat":   "root",
		"-o a.root":              "Upper limits",
		"--tsv -":                "# Upper limits",
		"--tsv /dev/stdout":      "# Upper limits",
		"--tsv - -o a.root":      "# Upper limits",
		"--tsv a.tsv -o a.root ": "Upper limits",
	} {
		out := sh.Run(twoLines + flags).Stdout
		if !strings.HasPrefix(out, start) || strings.Count(out, "Upper limits") != strings.Count(start, "Upper limits") {
			t.Errorf("%q: stdout is %.300q", flags, out)
		}
	}
	if out := sh.Run(twoLines + "-q -o a.root").Stdout; out != "" {
		t.Errorf("--quiet printed %q", out)
	}
	sh.Fail(2, twoLines+"--tsv - -o /dev/stdout", "both name stdout")
	sh.Fail(2, twoLines+"--tsv - --compress zstd", "--compress")
	sh.Fail(2, twoLines+"--hepdata -", "needs a directory")
}

func TestTableShowsAMissingLimit(t *testing.T) {
	table := strings.Join(strings.Fields(smearShell(t).Run(twoLines+"-o a.root").Stdout), " ")
	for _, want := range []string{"90% CL", "1/(kg day)", "500 eV none", "5000 eV 1.15 2000 to 10000 0"} {
		if !strings.Contains(table, want) {
			t.Errorf("%q is missing from %q", want, table)
		}
	}
}

func TestAFailedOutputLeavesTheOthersAlone(t *testing.T) {
	sh := smearShell(t)
	sh.Run("mkdir out; echo old > out/a.tsv")
	sh.Fail(1, twoLines+"--tsv out/a.tsv --hepdata out/hep -o missing/a.root", "missing/a.root")
	sh.Fail(1, twoLines+"--tsv out/a.tsv --hepdata missing/hep -o out/a.root", "missing/hep")
	sh.Fail(1, twoLines+"--hepdata out/a.tsv -o out/a.root", "out/a.tsv")
	if left := sh.Run("ls -A out; cat out/a.tsv").Stdout; left != "a.tsv\nold\n" {
		t.Errorf("left behind: %q", left)
	}
}

func TestHEPDataReplacesOnlyItsOwnSubmission(t *testing.T) {
	sh := smearShell(t)
	sh.Run(twoLines + "--hepdata hep -o a.root;" + twoLines + "--hepdata hep --cl 0.95 -o a.root; grep -q 95% hep/limits.yaml")
	sh.Fail(2, twoLines+"--hepdata hep --tsv hep/limits.yaml -o a.root", "another name")
	sh.Write("hep/submission.yaml", []byte("comment: mine\n"))
	sh.Fail(1, twoLines+"--hepdata hep -o a.root", "would be lost")
}
