package plots

import "brine/lib/store"

// overburdenText says how far up the excluded region reaches. It is empty for
// limits on rates alone, which are those at the detector.
func overburdenText(l *store.Limits) string {
	switch {
	case l.Overburden != "":
		return l.Overburden + "; " + l.Transport + " transport"
	case hasStrengths(l):
		return store.NoOverburden
	}
	return ""
}

func transportMark(l *store.Limits) string {
	if l.TransportMark() == "" {
		return ""
	}
	return l.TransportMark() + ": for comparison only; it can exclude a true signal."
}
