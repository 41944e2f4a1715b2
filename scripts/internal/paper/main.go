// Command paper redraws the seven figures of Li, Pyle and Sadoulet from the
// tools on PATH, and prints how well the pipeline agrees with the analytic
// curves. scripts/paper builds the tools and runs it.
package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"brine/internal/chart"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: paper DIRECTORY")
		os.Exit(2)
	}
	if err := redraw(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

func redraw(directory string) error {
	scratch, err := os.MkdirTemp("", "brine-paper")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	b := bench{dir: scratch, command: func(script string) *exec.Cmd {
		fmt.Fprintln(os.Stderr, "+", script)
		command := exec.Command("bash", "-euo", "pipefail", "-c", script)
		command.Dir = scratch
		return command
	}}
	results, err := b.runAll()
	if err != nil {
		return err
	}
	trace, err := b.saltedTrace()
	if err != nil {
		return err
	}
	for name, figure := range figures(results, trace) {
		if err := save(filepath.Join(directory, name+".png"), figure); err != nil {
			return err
		}
	}
	return printAgreement(results)
}

func save(path string, figure chart.Figure) error {
	var picture bytes.Buffer
	if err := figure.Write(&picture, "png"); err != nil {
		return err
	}
	return os.WriteFile(path, picture.Bytes(), 0o644)
}

func printAgreement(results map[string]*result) error {
	fmt.Println("| Case | Spectrum: χ² / bins | p | Δf: χ² / bins | p |\n|---|---|---|---|---|")
	failed := 0
	for _, e := range experiments {
		r := results[e.name]
		spectrum, net := r.spectrumAgreement(withSignal), r.netAgreement(contaminatedNet)
		fmt.Printf("| %s | %v | %v |\n", e.name, spectrum, net)
		if !spectrum.good() || !net.good() {
			failed++
		}
	}
	if failed > 0 {
		return fmt.Errorf("the pipeline and the analytic curves disagree in %d cases", failed)
	}
	return nil
}
