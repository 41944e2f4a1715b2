// Maketables computes the optimum-interval tables by seeded Monte Carlo.
// docs/statistics.md describes the steps.
package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"log"
	"math"
	"os"

	"brine/lib/limit/yellin/internal/interval"
)

const seed = 20020302

var levels = []float64{0.8, 0.9, 0.95, 0.975, 0.99}

func main() {
	output := flag.String("o", "tables.json", "file to write")
	effort := flag.Float64("effort", 1, "number of toy experiments, relative to the embedded tables")
	flag.Parse()

	text, err := encode(makeTables(*effort))
	if err == nil {
		err = os.WriteFile(*output, text, 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func makeTables(effort float64) []interval.Table {
	tables := make([]interval.Table, len(levels))
	few := simulateFew(int(effort * fewToys))
	for i, cl := range levels {
		tables[i] = interval.Table{CL: cl, Few: few.rows(cl, false), Strict: few.rows(cl, true)}
	}
	calibrateScores(tables, effort)
	for i := range tables {
		extendScores(&tables[i])
	}
	return tables
}

// encode writes JSON with one row to a line.
func encode(tables []interval.Table) ([]byte, error) {
	text, err := json.Marshal(tables)
	text = bytes.ReplaceAll(text, []byte("],"), []byte("],\n"))
	text = bytes.ReplaceAll(text, []byte("},"), []byte("},\n"))
	return append(text, '\n'), err
}

func round(x float64, decimals int) float64 {
	return math.Round(x*math.Pow10(decimals)) / math.Pow10(decimals)
}
