package rootio_test

import (
	"bytes"
	"fmt"
	"io"
	"log"

	"brine/rootio"
)

func orExit(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example_stream() {
	var pipe bytes.Buffer
	head := []rootio.Object{&rootio.Text{Name: "note", Value: "two traces"}}
	columns := []rootio.Column{{Name: "trace", Type: rootio.Int16, Len: 3}}
	w, err := rootio.NewStreamWriter(&pipe, head, "data", "", columns, 2)
	orExit(err)
	orExit(w.Append([]int16{1, 2, 3, 4, 5, 6}))
	orExit(w.Close())

	f, err := rootio.OpenStream(&pipe, nil)
	orExit(err)
	tree, err := f.Get("data")
	orExit(err)
	r, err := tree.(*rootio.Tree).Reader("trace")
	orExit(err)
	for {
		columns, err := r.Next(1)
		if err == io.EOF {
			break
		}
		orExit(err)
		fmt.Println(columns[0].Values)
	}
	orExit(f.Finish())
	// Output:
	// [1 2 3]
	// [4 5 6]
}
