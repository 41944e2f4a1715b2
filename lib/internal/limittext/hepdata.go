package limittext

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"brine/lib/dm"
	"brine/lib/store"
)

// The files of a HEPData submission, and the line that both start with.
const (
	SubmissionFile = "submission.yaml"
	DataFile       = "limits.yaml"
	HEPDataMark    = "# Written by Brine's rlim.\n"
)

type (
	submissionTable struct {
		Name        string    `yaml:"name"`
		Description string    `yaml:"description"`
		Keywords    []keyword `yaml:"keywords"`
		DataFile    string    `yaml:"data_file"`
	}
	keyword struct {
		Name   string   `yaml:"name"`
		Values []string `yaml:"values,flow"`
	}
	dataTable struct {
		Independent []variable `yaml:"independent_variables"`
		Dependent   []variable `yaml:"dependent_variables"`
	}
	variable struct {
		Header     label   `yaml:"header,flow"`
		Qualifiers []label `yaml:"qualifiers,omitempty"`
		Values     []cell  `yaml:"values"`
	}
	label struct {
		Name  string `yaml:"name"`
		Value any    `yaml:"value,omitempty"`
		Units string `yaml:"units,omitempty"`
	}
	cell struct {
		Value any `yaml:"value"`
	}
)

// number is a float that YAML 1.1, which HEPData reads, takes for one: it needs
// a decimal point. A dash is HEPData's mark for a missing value.
type number float64

func (n number) MarshalYAML() (any, error) {
	if math.IsInf(float64(n), 0) || math.IsNaN(float64(n)) {
		return "-", nil
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprintf("%.6e", float64(n))}, nil
}

// HEPData returns the contents of SubmissionFile and DataFile.
func HEPData(l *store.Limits) (submission, data []byte, err error) {
	name, description := "Upper limits", describeInFull(l)
	if l.Historical() {
		name += " (historical response " + l.ResponseKind + ")"
	}
	if mark := l.TransportMark(); mark != "" {
		name += " (" + mark + ")"
	}
	name = strings.TrimSpace(name + " " + l.AcceptedMark())
	if l.Overburden != "" {
		description = append(description, bandLegend)
	}
	switch {
	case hasPileUp(l) && l.Overburden != "":
		description = append(description, "The band starts at the upper limit at any pile-up. The events alone exclude from the plain upper limit to the ceiling")
	case hasPileUp(l):
		description = append(description, "All above the upper limit at any pile-up is excluded, and that is the number to quote. "+
			"The events exclude from the plain upper limit to the ceiling, and the samples all above the shot-noise bound")
	}
	description = append(description, "A dash means that there is no such limit")
	submission, err = encodeYAML(
		map[string]string{"comment": describe(l)[0] + ", computed with Brine."},
		submissionTable{
			Name: name, Description: strings.Join(description, ". ") + ".", DataFile: DataFile,
			Keywords: []keyword{{"phrases", []string{"Dark Matter", "Direct Detection", "Upper Limit"}}},
		})
	if err != nil {
		return nil, nil, err
	}
	data, err = encodeYAML(dataTable{Independent: []variable{signalVariable(l)}, Dependent: limitVariables(l)})
	return submission, data, err
}

func encodeYAML(documents ...any) ([]byte, error) {
	text := bytes.NewBufferString(HEPDataMark)
	encoder := yaml.NewEncoder(text)
	encoder.SetIndent(2)
	for _, document := range documents {
		if err := encoder.Encode(document); err != nil {
			return nil, err
		}
	}
	err := encoder.Close()
	return text.Bytes(), err
}

func variableOf(l *store.Limits, c column) variable {
	v := variable{Header: label{Name: c.name, Units: strings.Replace(c.unit, "cm2", "cm$^2$", 1)}}
	for i := range l.Rows {
		v.Values = append(v.Values, cell{number(c.value(&l.Rows[i]))})
	}
	return v
}

func signalVariable(l *store.Limits) variable {
	traits := l.Traits()
	if traits.Axis == dm.NoAxis {
		return variable{Header: label{Name: traits.AxisTitle}, Values: []cell{{traits.Noun}}}
	}
	_, unit := l.Position(&store.LimitRow{})
	return variableOf(l, column{traits.AxisTitle, unit, func(r *store.LimitRow) float64 {
		value, _ := l.Position(r)
		return value
	}})
}

func limitVariables(l *store.Limits) (variables []variable) {
	add := func(edge string, c column) {
		if c.applies(l) {
			c.name = edge + " " + c.name
			v := variableOf(l, c)
			v.Qualifiers = qualifiers(l)
			variables = append(variables, v)
		}
	}
	regions := []region{strengthRegion(l), rateRegion(), scaleRegion(l)}
	for _, g := range regions {
		if hasPileUp(l) {
			add("Upper limit at any pile-up on", g.upper)
		}
	}
	for _, g := range regions {
		add("Upper limit on", g.limit)
		add("Ceiling of excluded", g.ceiling)
		add("Shot-noise bound on", g.shot)
		add("Linear limit (ignores pile-up) on", g.linear)
	}
	add("Limit that ignores the overburden (for comparison) on", column{"cross section", unshielded.unit, unshielded.value})
	if upperEdge.applies(l) { // beside the lower edge, which leads
		edge := variableOf(l, column{"Upper edge of excluded cross section", upperEdge.unit, upperEdge.value})
		edge.Qualifiers = qualifiers(l)
		variables = slices.Insert(variables, 1, edge)
	}
	return variables
}

func qualifiers(l *store.Limits) []label {
	response := l.ResponseKind
	if l.Historical() {
		response += " (historical)"
	}
	list := []label{
		{Name: "CL", Value: percent(l.CL)}, {Name: "Method", Value: methodNames[l.Method]}, {Name: "Response", Value: response},
	}
	if l.Traits().Axis == dm.MassAxis {
		list = append(list, label{Name: "Target", Value: l.Header.Target})
	}
	if l.Assumptions != "" {
		list = append(list, label{Name: "Signal", Value: l.Traits().Noun + "; " + oneLine(l.Assumptions)})
	}
	if l.Overburden != "" {
		list = append(list, label{Name: "Overburden", Value: l.Overburden}, label{Name: "Transport", Value: cmp.Or(l.TransportMark(), l.Transport)})
	}
	if len(l.Accepted) > 0 {
		list = append(list, label{Name: "Status", Value: l.AcceptedMark()})
	}
	if l.ExposureKgDays > 0 {
		list = append(list, label{Name: "Exposure", Value: number(l.ExposureKgDays), Units: "kg day"})
	}
	return list
}
