// Package rootio reads and writes ROOT files in pure Go.
package rootio
