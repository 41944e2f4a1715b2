package rootio

import (
	"strconv"
	"strings"

	"brine/rootio/internal/streamer"
)

// framing is what precedes the values of an entry.
type framing uint8

const (
	bare        framing = iota
	flagged             // a byte that tells whether a member array exists
	container           // a byte count, a version and the number of elements
	containers          // the same, and the number of elements again ahead of each inner container
	sized               // the number of elements, ahead of a TArray
	pointed             // a byte count and a class, ahead of that number; or four zeros for a nil pointer
	versioned           // a byte count and a version, ahead of a member std::string
	longCounted         // four bytes of length, ahead of a member char*
)

// layout says how to find one column in the entries of a branch.
type layout struct {
	Branch
	width         int // bytes per stored value
	before, after int // bytes that other leaves take
	framing       framing
	perCount      int      // values per unit of the counter, in a counted array
	packing       *packing // of Double32_t and Float16_t
	mayGrow       bool     // TObject's bits, which are followed by more if the object is referenced
}

func (l layout) isFixed() bool { return l.Len != Variable && l.Type != String }

func (l layout) valueBytes() int { return max(l.Len, 1) * l.width }

var leafCodes = map[string]int{
	"TLeafO": streamer.Bool, "TLeafB": streamer.Char, "TLeafS": streamer.Short, "TLeafI": streamer.Int,
	"TLeafL": streamer.Long64, "TLeafG": streamer.Long, "TLeafF": streamer.Float, "TLeafD": streamer.Double,
	"TLeafF16": streamer.Float16, "TLeafD32": streamer.Double32,
}

var codeTypes = map[int]Type{
	streamer.Bool: Bool, streamer.Char: Int8, streamer.UChar: Uint8, streamer.Short: Int16, streamer.UShort: Uint16,
	streamer.Int: Int32, streamer.Counter: Uint32, streamer.UInt: Uint32, streamer.Bits: Uint32,
	streamer.Long: Int64, streamer.Long64: Int64, streamer.ULong: Uint64, streamer.ULong64: Uint64,
	streamer.Float: Float32, streamer.Float16: Float32, streamer.Double: Float64, streamer.Double32: Float64,
}

var cppCodes = map[string]int{
	"bool": streamer.Bool, "Bool_t": streamer.Bool,
	"char": streamer.Char, "Char_t": streamer.Char, "signed char": streamer.Char, "int8_t": streamer.Char,
	"unsigned char": streamer.UChar, "UChar_t": streamer.UChar, "uint8_t": streamer.UChar,
	"short": streamer.Short, "Short_t": streamer.Short, "int16_t": streamer.Short,
	"unsigned short": streamer.UShort, "UShort_t": streamer.UShort, "uint16_t": streamer.UShort,
	"int": streamer.Int, "Int_t": streamer.Int, "int32_t": streamer.Int,
	"unsigned int": streamer.UInt, "UInt_t": streamer.UInt, "uint32_t": streamer.UInt,
	"long": streamer.Long, "Long_t": streamer.Long, "long long": streamer.Long, "Long64_t": streamer.Long, "int64_t": streamer.Long,
	"unsigned long": streamer.ULong, "ULong_t": streamer.ULong, "unsigned long long": streamer.ULong,
	"ULong64_t": streamer.ULong, "uint64_t": streamer.ULong,
	"float": streamer.Float, "Float_t": streamer.Float, "double": streamer.Double, "Double_t": streamer.Double,
}

// branchLayouts returns a layout per leaf, or why there is none.
func branchLayouts(catalog streamer.Catalog, b *streamer.Object) (_ []layout, reason string) {
	leaves := b.List("fLeaves")
	switch {
	case b.Class == "TBranch" && len(leaves) > 0:
		return leafListLayouts(leaves)
	case b.Class == "TBranchElement" && len(leaves) == 1:
		l, reason := elementLayout(catalog, b, leaves[0])
		return []layout{l}, reason
	case len(b.List("fBranches")) > 0:
		return nil, splitReason
	}
	return nil, "an object of class " + b.Text("fClassName")
}

const splitReason = "an object whose members are the branches below it"

// numberLayout describes n numbers per entry or, if counted, n per unit of a counter.
func numberLayout(code int, n int64, isArray, counted bool, title string) (l layout, ok bool) {
	if l.Type, ok = codeTypes[code]; !ok || n < 1 || n > streamer.MaxBytes {
		return l, false
	}
	l.width, l.mayGrow = l.Type.size(), code == streamer.Bits
	if code == streamer.Float16 || code == streamer.Double32 {
		if l.packing, ok = parsePacking(title, l.Type); !ok {
			return l, false
		}
		l.width = l.packing.width()
	}
	if counted {
		l.Len, l.perCount, l.Nested = Variable, int(n), n > 1
	} else if isArray || n > 1 {
		l.Len = int(n)
	}
	return l, true
}

// setAxes takes the number of axes in an entry, and the length of the last.
func (l *layout) setAxes(axes, last int) {
	l.Nested = l.Nested || axes > 1
	if axes == 2 && last > 0 && (l.perCount == last || l.Len > 0 && l.Len%last == 0) {
		l.RowLen = last
	}
}

func stringLayout(f framing) layout { return layout{Branch: Branch{Type: String}, framing: f} }

func leafLayout(leaf *streamer.Object) (layout, bool) {
	if leaf.Class == "TLeafC" && !leaf.Skipped {
		return stringLayout(bare), true
	}
	title := leaf.Text("fTitle")
	l, ok := numberLayout(leafCodes[leaf.Class], leaf.Int("fLen"), strings.Contains(title, "[1]"), leaf.Child("fLeafCount") != nil, title)
	dimensions, _, _ := strings.Cut(title, "/")
	if axes := strings.Split(strings.TrimSuffix(dimensions, "]"), "]["); l.Len != 0 {
		last, _ := strconv.Atoi(axes[len(axes)-1]) // zero leaves the rows unknown
		l.setAxes(len(axes), last)
	}
	if leaf.Int("fIsUnsigned") != 0 && (l.Type == Int8 || l.Type == Int16 || l.Type == Int32 || l.Type == Int64) {
		l.Type++
	}
	return l, ok && !leaf.Skipped
}

// leafListLayouts places leaves from the start of the entry up to one of variable size, and from its end
// after that. The bytes on the far side are then given as -1.
func leafListLayouts(leaves []*streamer.Object) (layouts []layout, reason string) {
	fixedBytes, variable := 0, -1
	for i, leaf := range leaves {
		l, ok := leafLayout(leaf)
		if !ok {
			return nil, "a leaf of class " + leaf.Class
		}
		l.before = fixedBytes
		if l.isFixed() {
			fixedBytes += l.valueBytes()
		} else if variable >= 0 {
			return nil, "a leaf list with several leaves of variable size"
		} else {
			variable = i
		}
		layouts = append(layouts, l)
	}
	for i := range layouts {
		l := &layouts[i]
		if l.after = fixedBytes - l.before; l.isFixed() {
			l.after -= l.valueBytes()
		}
		if i < variable {
			l.after = -1
		} else if variable >= 0 && i > variable {
			l.before = -1
		}
	}
	return layouts, ""
}

// Kinds of TBranchElement.
const (
	clonesCount, containerCount   = 3, 4
	clonesMember, containerMember = 31, 41
)

func elementLayout(catalog streamer.Catalog, b, leaf *streamer.Object) (_ layout, reason string) {
	kind, class := b.Int("fType"), b.Text("fClassName")
	switch {
	case kind == clonesCount || kind == containerCount:
		l, _ := numberLayout(streamer.Int, 1, false, false, "")
		return l, ""
	case len(b.List("fBranches")) > 0:
		return layout{}, splitReason
	case b.Int("fID") < 0:
		return objectLayout(class, bare)
	}
	described := catalog.Find(class, int(b.Int("fClassVersion")), uint32(b.Int("fCheckSum")))
	if described == nil {
		described = catalog.Find(class, int(b.Int("fClassVersion")), 0)
	}
	if described == nil || b.Int("fID") >= int64(len(described.Members)) {
		return layout{}, "a member of class " + class + ", which the file does not describe"
	}
	return memberLayout(described.Members[b.Int("fID")], kind == clonesMember || kind == containerMember, leaf)
}

// memberLayout describes a data member of one object per entry, or of each object in a collection.
func memberLayout(m streamer.Member, inCollection bool, leaf *streamer.Object) (l layout, reason string) {
	ok := false
	switch {
	case m.Type > streamer.Base && m.Type < streamer.FixedArray && m.Type != streamer.CharStar:
		if m.TypeName == "Bool_t" || m.TypeName == "bool" { // once stored under the code of a byte
			m.Type = streamer.Bool
		}
		l, ok = numberLayout(m.Type, 1, false, inCollection, m.Title)
	case m.Type > streamer.FixedArray && m.Type < streamer.Counted:
		l, ok = numberLayout(m.Type-streamer.FixedArray, int64(m.Length), true, inCollection, m.Title)
		if inCollection {
			m.Dimensions++
		}
		l.setAxes(m.Dimensions, m.LastLength)
	case m.TypeName == "BASE":
		return l, "the base class " + m.Name
	case inCollection || m.Length > 0:
		return l, "an array of " + m.TypeName
	case m.Type == streamer.CharStar:
		l, ok = stringLayout(longCounted), true
	case m.Type > streamer.Counted && m.Type < streamer.Counted+streamer.FixedArray:
		l, ok = numberLayout(m.Type-streamer.Counted, max(leaf.Int("fLen"), 1), true, true, m.Title)
		l.framing = flagged
	case strings.HasPrefix(m.TypeName, "TArray") && strings.HasSuffix(m.TypeName, "*"):
		if l, reason = objectLayout(strings.TrimSuffix(m.TypeName, "*"), bare); m.MayBeNil() {
			l.framing = pointed
		}
		return l, reason
	default:
		return objectLayout(m.TypeName, versioned)
	}
	if !ok {
		return l, "a member of type " + m.TypeName
	}
	return l, ""
}

var tArrayCodes = map[string]int{
	"TArrayC": streamer.Char, "TArrayS": streamer.Short, "TArrayI": streamer.Int, "TArrayL": streamer.Long,
	"TArrayL64": streamer.Long64, "TArrayF": streamer.Float, "TArrayD": streamer.Double,
}

// objectLayout describes a string, a TArray, a container of numbers or a container of those.
func objectLayout(class string, stdString framing) (_ layout, reason string) {
	switch class = strings.ReplaceAll(class, "std::", ""); class {
	case "TString":
		return stringLayout(bare), ""
	case "string":
		return stringLayout(stdString), ""
	}
	element := elementOf(class)
	for f, code := range map[framing]int{sized: tArrayCodes[class], container: cppCodes[element], containers: cppCodes[elementOf(element)]} {
		if l, ok := numberLayout(code, 1, true, true, ""); ok {
			if l.framing = f; f == containers {
				l.Nested, l.RowLen = true, Variable
			}
			return l, ""
		}
	}
	return layout{}, "an object of class " + class
}

// elementOf is the type that a container holds, or empty for another class.
func elementOf(class string) string {
	outer, inner, _ := strings.Cut(class, "<")
	switch outer {
	case "vector", "list", "deque", "set", "multiset", "unordered_set", "ROOT::VecOps::RVec", "ROOT::RVec":
		element, _, _ := strings.Cut(inner, ",") // an allocator may follow
		return strings.TrimRight(element, "> ")
	}
	return ""
}
