package cut

import (
	"strings"
	"testing"
)

func TestFeaturesOfRivalsHaveUnits(t *testing.T) {
	withRivals := map[string]bool{"amp": false, "dchi2": false, "amp_left": false}
	for _, c := range []struct {
		text     string
		features map[string]bool
		want     string // in the error
	}{
		{"dchi2 > 0 && amp_left < amp + 2eV", withRivals, ""},
		{"dchi2 > 3eV", withRivals, "a plain number against an amplitude"},
		{"amp_left > 1ms", withRivals, "an amplitude against a time"},
		{"amp_time > 1ms", map[string]bool{"amp_time": false}, ""},
		{"dchi2 > 0", features, "--rival"},
		{"amp_right > 0", withRivals, "amp, amp_left, dchi2"},
	} {
		if _, err := Compile(c.text, c.features, scale); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestConditionsOnRivalsActOnTheAmplitude(t *testing.T) {
	type effects struct{ indirect, favoursPairs, gapped bool }
	for want, texts := range map[effects][]string{
		{}:                  {"chi2 < 1 || chi2 > 2", "dchi2 > 0", "-4 <= dchi2 and chi2 < 1.1 && amp > 5"},
		{true, true, false}: {"dchi2 > 9", "dchi2 < 0", "0 < dchi2 < 90", "!(dchi2 > 0)", "dchi2 > 0 || edge", "dchi2 > -amp", "abs(amp_a - amp_b) < 3"},
		{true, true, true}:  {"chi2 < 2 && (dchi2 < 50 || dchi2 > 90)", "!(2 < amp_a < 3)", "abs(amp_a - 9) > 1"},
	} {
		for _, text := range texts {
			if rule, err := OnAmplitude(text); err != nil || (effects{rule.Indirect, rule.FavoursPairs, rule.Gapped}) != want {
				t.Errorf("%q: got %+v and %v, want %+v", text, rule, err, want)
			}
		}
	}
}
