package streamer

// Class describes one version of a class.
type Class struct {
	Name     string
	Version  int
	Checksum uint32
	Members  []Member
}

// Member describes a base class or a data member.
type Member struct {
	Name       string
	TypeName   string // "BASE" for a base class
	Type       int    // one of the type codes
	Title      string // the comment in the C++ header, which may hold a packing range
	Length     int    // of a fixed array
	Dimensions int    // of a fixed array
	LastLength int    // of a fixed array's last dimension
	Counter    string // the member that holds the length of a counted array
	Default    any    // written when an Object lacks the member
}

// ROOT's type codes.
const (
	Base       = 0
	Char       = 1
	Short      = 2
	Int        = 3
	Long       = 4
	Float      = 5
	Counter    = 6
	CharStar   = 7
	Double     = 8
	Double32   = 9
	UChar      = 11
	UShort     = 12
	UInt       = 13
	ULong      = 14
	Bits       = 15
	Long64     = 16
	ULong64    = 17
	Bool       = 18
	Float16    = 19
	FixedArray = 20 // added to a number's code
	Counted    = 40 // added to a number's code
	TString    = 65

	nested        = 61
	nestedAny     = 62
	solidPointer  = 63 // never nil, and stored like a nested object
	pointer       = 64
	baseObject    = 66
	baseNamed     = 67
	solidAnyPoint = 68
	anyPointer    = 69
)

type number struct {
	name   string
	bytes  int
	signed bool
	real   bool
}

var numbers = map[int]number{
	Char: {"char", 1, true, false}, UChar: {"unsigned char", 1, false, false},
	Short: {"short", 2, true, false}, UShort: {"unsigned short", 2, false, false},
	Int: {"int", 4, true, false}, UInt: {"unsigned int", 4, false, false},
	Long: {"long", 8, true, false}, ULong: {"unsigned long", 8, false, false},
	Long64: {"Long64_t", 8, true, false}, ULong64: {"ULong64_t", 8, false, false},
	Counter: {"int", 4, true, false}, Bits: {"unsigned int", 4, false, false},
	Float: {"float", 4, true, true}, Double: {"double", 8, true, true},
	Bool: {"bool", 1, false, false},
}

// arrayClasses are stored as a length and the elements, with no header.
var arrayClasses = map[string]int{
	"TArrayC": Char, "TArrayS": Short, "TArrayI": Int, "TArrayL": Long, "TArrayL64": Long64,
	"TArrayF": Float, "TArrayD": Double,
}

func (m Member) isBase() bool { return m.TypeName == "BASE" }

// Catalog holds a file's class descriptions by name. The built-in ones stand behind it.
type Catalog map[string][]*Class

// Find returns a class by version or, for classes that have none, by checksum; or nil.
func (c Catalog) Find(name string, version int, checksum uint32) *Class {
	matches := func(class *Class) bool {
		if checksum != 0 {
			return class.Checksum == checksum
		}
		return class.Version == version
	}
	for _, class := range c[name] {
		if matches(class) {
			return class
		}
	}
	if class := builtin[name]; class != nil && matches(class) {
		return class
	}
	return nil
}

// MayBeNil reports whether the member is a pointer that is stored with its class.
func (m Member) MayBeNil() bool { return m.Type == pointer || m.Type == anyPointer }
