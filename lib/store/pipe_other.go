//go:build !linux

package store

// widenPipe does nothing: only Linux lets a program size a pipe.
func widenPipe(any) {}
