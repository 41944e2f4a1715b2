package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"brine/internal/usage"
	"brine/lib/filter"
	"brine/lib/store"
)

// filterChannels returns the indices in a stream of the channels that a filter reads, in the
// filter's order. One for several finds them by name, and a request can only confirm them.
// f is nil for frames.
func filterChannels(in *store.StreamReader, f *filter.Filter, filterName, request string) (indices []int, err error) {
	if f == nil || f.Joint == nil || len(f.Joint.Channels) == 1 {
		index, err := in.FindChannel(request)
		return []int{index}, err
	}
	wanted := strings.Join(f.Joint.Channels, ",")
	for _, name := range f.Joint.Channels {
		index := slices.IndexFunc(in.Header.Channels, func(c store.Channel) bool { return c.Name == name })
		if index < 0 {
			return nil, fmt.Errorf("%s: has no channel %q: it holds %s, and %s filters %s together; give the channels those names at import, or design a filter for this stream",
				in.Name, name, channelNames(in.Header.Channels), filterName, wanted)
		}
		indices = append(indices, index)
	}
	if request == "" {
		return indices, nil
	}
	var asked []int
	for name := range strings.SplitSeq(request, ",") {
		index, err := in.FindChannel(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		asked = append(asked, index)
	}
	if !slices.Equal(asked, indices) {
		return nil, usage.Errorf("--channel %s: %s filters %s together, in that order, and finds them by name; drop --channel", request, filterName, wanted)
	}
	return indices, nil
}

// pick returns the channels with these indices.
func pick(channels []store.Channel, indices []int) (picked []store.Channel) {
	for _, index := range indices {
		picked = append(picked, channels[index])
	}
	return picked
}

// firstColumns returns the columns of Block.Data in which Select puts n channels.
func firstColumns(n int) (columns []int) {
	for column := range n {
		columns = append(columns, column)
	}
	return columns
}

// channelNames lists channels as --channel does.
func channelNames(channels []store.Channel) string {
	names := make([]string, len(channels))
	for i, c := range channels {
		names[i] = c.Name
	}
	return strings.Join(names, ",")
}

// commonDType returns a type that holds the samples of all the channels exactly.
func commonDType(channels []store.Channel) string {
	if slices.ContainsFunc(channels, func(c store.Channel) bool { return c.DType != channels[0].DType }) {
		return "float64"
	}
	return channels[0].DType
}

// samplesAs returns one channel of a block in a type that holds it exactly. If it must convert, it does so in room.
func samplesAs[T filter.Sample](data any, room []T) []T {
	switch x := data.(type) {
	case []T:
		return x
	case []int16:
		return convert(room, x)
	case []uint16:
		return convert(room, x)
	case []int32:
		return convert(room, x)
	default:
		return convert(room, data.([]float32))
	}
}

func convert[T, From filter.Sample](room []T, x []From) []T {
	room = slices.Grow(room[:0], len(x))[:len(x)]
	for i, v := range x {
		room[i] = T(v)
	}
	return room
}
