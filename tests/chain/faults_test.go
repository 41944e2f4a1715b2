package chain

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"

	"brine/internal/tooltest"
)

// guarded runs a fault against a stage whose output replaces out/old.root. It
// then checks that the old file is intact and that nothing else is left.
func guarded(t *testing.T, sh *tooltest.Shell, fault func()) {
	t.Helper()
	sh.Run("mkdir -p out spool; echo old >out/old.root")
	fault()
	if left := sh.Run("cat out/old.root; ls -A out spool").Stdout; left != "old\nout:\nold.root\n\nspool:\n" {
		t.Errorf("left behind:\n%s", left)
	}
}

func faultShell(t *testing.T) *tooltest.Shell {
	sh := everyFile(t, "4s")
	sh.Env = append(sh.Env, "TMPDIR="+sh.Path("spool"))
	sh.Run("mkdir spool; head -c 2000000 /dev/zero >zeros.bin")
	return sh
}

const importZeros = "traces import --format bin --dtype int16 --sample-rate 1kHz"

var allStages = append(slices.Clone(stages), []struct{ command, input string }{
	{importZeros, "zeros.bin"}, {"traces sim --preset bench --duration 1s", "zeros.bin"},
}...)

func TestCutOffInputFailsAtEveryStage(t *testing.T) {
	sh := faultShell(t)
	for _, s := range stages {
		for _, keep := range []string{"0", "50", "20000", "-1000", "-1"} {
			guarded(t, sh, func() {
				sh.Run(fmt.Sprintf("head -c %s %s >cut.root", keep, s.input))
				sh.Fail(1, "set +o pipefail; cat cut.root | "+s.command+" -o out/old.root", "stdin")
				sh.Fail(1, "set +o pipefail; cat cut.root | "+s.command+" >partial.root", "stdin")
				sh.Fail(1, s.command+" <cut.root >/dev/null", "stdin")
				sh.Fail(1, "rview check partial.root", "partial.root")
			})
		}
	}
}

func TestSignalsLeaveTheOldOutputAndNoSpool(t *testing.T) {
	sh := faultShell(t)
	for _, s := range append(slices.Clone(stages), allStages[len(stages)]) {
		content, err := os.ReadFile(sh.Path(s.input))
		if err != nil {
			t.Fatal(err)
		}
		for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT, syscall.SIGTERM} {
			guarded(t, sh, func() {
				cmd := sh.Command("exec " + s.command + " -o out/old.root")
				pipe, _ := cmd.StdinPipe()
				if err := cmd.Start(); err != nil {
					t.Fatal(err)
				}
				// Without its last byte the stage cannot finish, so the signal always finds it at work.
				if _, err := pipe.Write(content[:len(content)-1]); err != nil {
					t.Fatal(err)
				}
				expectDeath(t, cmd, signal)
			})
		}
	}
}

func TestSignalsStopTheSimulation(t *testing.T) {
	sh := faultShell(t)
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT} {
		guarded(t, sh, func() {
			cmd := sh.Command("rm -f started.root; exec traces sim --preset bench --duration 1h --filter-out started.root -o out/old.root")
			sh.Run("rm -f started.root")
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			sh.Run("timeout 60 sh -c 'until test -e started.root; do sleep 0.02; done'; sleep 0.1")
			expectDeath(t, cmd, signal)
		})
	}
}

func expectDeath(t *testing.T, cmd *exec.Cmd, signal syscall.Signal) {
	t.Helper()
	if err := cmd.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	if _ = cmd.Wait(); cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != signal {
		t.Errorf("%v: %v after %v", cmd.Args, cmd.ProcessState, signal)
	}
}

func TestFullDiskFailsAtEveryStage(t *testing.T) {
	sh := faultShell(t)
	for _, s := range allStages {
		guarded(t, sh, func() {
			// A limit on file size fails a write half way, as a full disk does, and needs no privilege.
			sh.Fail(1, "ulimit -f 8; "+s.command+" -o out/old.root <"+s.input, "out/old.root: cannot write", "free some space")
			if _, err := os.Stat("/dev/full"); err == nil {
				sh.Fail(1, s.command+" >/dev/full <"+s.input, "stdout: cannot write", "no space left")
			}
		})
	}
	guarded(t, sh, func() { sh.Fail(1, "ulimit -f 8; hist events.root | cat >/dev/null", "TMPDIR") })
	guarded(t, sh, func() { sh.Fail(1, "ulimit -f 8; rview report limit.root -o out/old.root", "cannot write") })
}

func TestClosedPipeFailsQuietlyAtEveryStage(t *testing.T) {
	sh := faultShell(t)
	for _, s := range append(slices.Clone(allStages), struct{ command, input string }{"rview dump - events", "events.root"}) {
		guarded(t, sh, func() {
			reader, writer, err := os.Pipe()
			if err != nil || reader.Close() != nil {
				t.Fatal(err)
			}
			sh.Run(": >said.txt")
			cmd := sh.Command(s.command + " 2>said.txt <" + s.input)
			cmd.Stdout = writer
			if err := cmd.Run(); err == nil || writer.Close() != nil {
				t.Errorf("%s: succeeded with nobody reading", s.command)
			}
			sh.Run("! grep goroutine said.txt")
		})
	}
}

func TestAStageKilledInMidPipeFailsTheRest(t *testing.T) {
	sh := faultShell(t)
	guarded(t, sh, func() {
		sh.Fail(1, `traces sim --sample-rate 125kHz --length 512 --duration 1day | { timeout -s KILL 1 ofilter -f filter.root; } |
			trigger --threshold 4.5sigma | hist -o out/old.root`, "hist: stdin")
	})
}
