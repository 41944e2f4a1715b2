package store

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// pipeBytes holds a whole cluster, so that stages take turns less often than with 64 KiB.
// It is the most that Linux allows by default, where a user's pipes share 64 MiB.
const pipeBytes = 1 << 20

// widenPipe enlarges the pipe that carries a stream. That is only for speed, so
// it ignores a refusal and anything that is not a pipe.
func widenPipe(end any) {
	file, ok := end.(syscall.Conn)
	if !ok {
		return
	}
	raw, err := file.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Control(func(fd uintptr) {
		if size, err := unix.FcntlInt(fd, unix.F_GETPIPE_SZ, 0); err == nil && size < pipeBytes {
			_, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, pipeBytes)
		}
	})
}
