package chain

import (
	"math"
	"slices"
	"testing"

	"brine/internal/tooltest"
	"brine/tests/storetest"
)

func TestNineSaltedRunsAgainstTenAreRefusedByName(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`for run in 101 102 103 104 105 106 107 108 109 110; do ` + small + `--duration 0.2s --seed $run --run $run -o raw$run.root; done
		ofilter -f filter.root raw*.root | trigger --threshold 4.5sigma | hist -o data.root
		salted() { salt -f filter.root --energy 9eV "$@" | ` + count + `| hist; }
		salted raw10?.root >nine.root; salted raw110.root >last.root`)
	sh.Fail(1, "rlim data.root nine.root", "nine.root", "lack run 110")
	sh.Run("rlim data.root nine.root last.root -o limit.root; hist nine.root last.root | rlim - data.root -o summed.root")
	if a, b := sh.Column("limit.root", "limit", "rate"), sh.Column("summed.root", "limit", "rate"); !slices.Equal(a, b) || math.IsInf(a[0], 0) {
		t.Errorf("limits %v and %v", a, b)
	}
	sh.Run("cp data.root copy.root")
	for _, tool := range []string{"hist", "rlim"} {
		sh.Fail(1, tool+" data.root ./data.root", "counted twice")
		sh.Fail(1, tool+" data.root copy.root", "counted twice", "data.root", "copy.root")
		sh.Fail(2, tool+" data.root -o data.root", "would replace the input")
	}
	sh.Fail(1, "hist data.root nine.root", "one spectrum for each")
	sh.Fail(2, "hist data.root --bins 5eV:9eV:4", "binned already")
}

func TestAnEmptyFileAndAnEmptySpectrumStillGiveALimit(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + "--duration 0.1s -o unused.root")
	flatStream(sh, "a", 10, 125000)
	flatStream(sh, "b", 0, 0)
	flatStream(sh, "c", 20, 125000)
	sh.Run(`ofilter -f filter.root a.root b.root c.root | trigger --threshold 4.5sigma | hist -o data.root
		salt -f filter.root --energy 20.1eV --rate 100Hz a.root b.root c.root | ` + count + `| hist -o salt.root
		rlim --accept quiet-run --method window --window 4.5eV:100eV data.root salt.root -o limit.root`)
	liveSeconds := 2 * (125000 - 511) / 125e3
	near(t, "live time", storetest.Combine(sh, "data.root").Data.LiveSeconds.Total(), liveSeconds, 1e-12)
	want := math.Log(10) / liveSeconds
	near(t, "the linear limit", sh.Column("limit.root", "limit", "rate_linear")[0], want, 0.03*want)
}

// Brine's own events stand in for another trigger's, so both routes must agree.
func TestAnotherTriggersEventsGiveTheSameResponse(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + `--duration 20s --run 0 -o raw.root
		cat raw.root | ` + count + `| tee plain.root | hist --bins 4.5eV:20eV:31 -o data.root
		salt -f filter.root --energy 6eV raw.root | tee salted.root | ` + count + `| tee more.root | hist --bins 4.5eV:20eV:31 -o salt.root
		theirs() { hist --branch amp --unit eV --livetime 19.995912s --bins 4.5eV:20eV:31 "$@"; }
		theirs plain.root --stream raw.root --time-branch time -o timed-data.root
		theirs more.root --stream salted.root --time-branch time -o timed-salt.root
		theirs plain.root -o bare-data.root; theirs more.root --stream salted.root -o bare-salt.root
		for kind in "" timed- bare-; do rlim ${kind}data.root ${kind}salt.root -o ${kind}limit.root; done`)
	own := storetest.Combine(sh, "data.root", "salt.root")
	want := sh.Column("limit.root", "limit", "rate_linear")[0]
	for _, kind := range []string{"timed-", "bare-"} {
		got := storetest.Combine(sh, kind+"data.root", kind+"salt.root")
		if !slices.Equal(got.Nets[0].Counts.Total(), own.Nets[0].Counts.Total()) || got.Unsliced != (kind == "bare-") {
			t.Errorf("%s: the net counts differ", kind)
		}
		near(t, "salts", got.Nets[0].Salts.Total(), own.Nets[0].Salts.Total(), 1)
		near(t, "live time", got.Data.LiveSeconds.Total(), own.Data.LiveSeconds.Total(), 1e-9)
		near(t, kind+"limit", sh.Column(kind+"limit.root", "limit", "rate_linear")[0], want, 0.1*want)
	}
	const theirs = "hist plain.root --unit eV --bins 1eV:2eV:1 "
	sh.Fail(1, theirs+"--livetime 1s --branch energy", "energy", "amp")
	sh.Fail(1, theirs+"--livetime 1s --branch amp --tree evts", "evts", "events")
	sh.Fail(1, theirs+"--livetime 1s --branch amp --stream raw.root --time-branch sample", "outside the stream")
	sh.Fail(2, theirs+"--livetime 21s --branch amp --stream raw.root", "lasts 20 s")
	sh.Fail(2, theirs+"--branch amp", "--livetime")
	sh.Fail(1, "rlim bare-data.root salt.root", "trigger mode")
}
