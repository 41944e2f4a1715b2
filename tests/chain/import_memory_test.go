package chain

import (
	"testing"

	"brine/internal/tooltest"
)

func TestImportAtTheStatedLimitsStaysUnder200MiB(t *testing.T) {
	sh := tooltest.New(t)
	const zeros = "traces import -q --format bin --sample-rate 125kHz --run 1 zeros.bin "
	sh.Run("dd if=/dev/null of=zeros.bin bs=1 seek=$((64 * 8 * 300000))")
	expectSmall(t, sh, zeros+"--dtype int16 --channels 64 --block 1048576 | rview check")
	expectSmall(t, sh, zeros+"--dtype float64 --channels 64 --block 1048576 --compress lz4 -o wide.root")
	sh.Run("dd if=/dev/null of=zeros.bin bs=1 seek=4000000")
	expectSmall(t, sh, zeros+"--dtype int16 --record-samples 2 >/dev/null")
}
