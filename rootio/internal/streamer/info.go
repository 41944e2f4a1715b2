package streamer

import (
	"slices"
	"strings"
	"sync/atomic"
)

// Info returns the streamer info of the built-in classes that the named ones need, as a TList.
func Info(classes []string) *Object {
	list := &Object{Class: "TList"}
	seen := map[string]bool{arrayBase.Name: true}
	var add func(name string)
	add = func(name string) {
		class := builtin[name]
		if class == nil || seen[name] {
			return
		}
		seen[name] = true
		list.Items = append(list.Items, describe(class))
		for _, m := range class.Members {
			if m.isBase() {
				add(m.Name)
			} else {
				add(strings.TrimSuffix(m.TypeName, "*"))
			}
		}
	}
	for _, name := range classes {
		add(name)
	}
	return list
}

func describe(class *Class) *Object {
	elements := Array()
	for _, m := range class.Members {
		elements.Items = append(elements.Items, describeMember(class, m))
	}
	return &Object{Class: "TStreamerInfo", Fields: Fields{
		"fName": class.Name, "fCheckSum": int64(class.Checksum), "fClassVersion": class.Version, "fElements": elements,
	}}
}

// memoryBytes is sizeof for the classes that are nested by value, on a 64-bit machine.
var memoryBytes = map[string]int{
	"TString": 24, "TObjArray": 64, "TArrayD": 24, "TArrayI": 24, "TAxis": 216, "ROOT::TIOFeatures": 1,
}

func describeMember(class *Class, m Member) *Object {
	f := Fields{"fName": m.Name, "fTitle": m.Title, "fType": m.Type, "fTypeName": m.TypeName, "fSize": memoryBytes[m.TypeName]}
	var kind string
	switch {
	case m.isBase():
		kind = "Base"
		f["fBaseVersion"] = builtin[m.Name].Version
		f["fMaxIndex"] = []int64{0, int64(builtin[m.Name].Checksum)} // where ROOT keeps a base's checksum
	case m.Type < FixedArray:
		kind, f["fSize"] = "BasicType", numbers[m.Type].bytes
	case m.Type < nested:
		kind, f["fSize"] = "BasicPointer", numbers[m.Type-Counted].bytes
		f["fCountVersion"], f["fCountName"], f["fCountClass"] = class.Version, m.Counter, class.Name
	case m.Type == TString:
		kind = "String"
	case m.Type == nested:
		kind = "Object"
	case m.Type == nestedAny:
		kind = "ObjectAny"
	default:
		kind, f["fSize"] = "ObjectPointer", 8
	}
	return &Object{Class: "TStreamer" + kind, Fields: f}
}

type decodedInfo struct {
	data     string
	keyBytes int
	catalog  Catalog
}

// lastInfo spares a merge of many like files from decoding the same record in each.
var lastInfo atomic.Pointer[decodedInfo]

// ReadCatalog decodes the payload of a file's StreamerInfo record. The result must not be changed.
func ReadCatalog(data []byte, keyBytes int) (Catalog, error) {
	if last := lastInfo.Load(); last != nil && last.keyBytes == keyBytes && last.data == string(data) {
		return last.catalog, nil
	}
	catalog, err := decodeCatalog(data, keyBytes)
	if err == nil {
		lastInfo.Store(&decodedInfo{string(data), keyBytes, catalog})
	}
	return catalog, err
}

func decodeCatalog(data []byte, keyBytes int) (Catalog, error) {
	list, err := Catalog(nil).Decode("TList", data, keyBytes)
	if err != nil {
		return nil, err
	}
	catalog := Catalog{}
	seen := map[*Object]bool{} // references could otherwise multiply the work
	for _, info := range list.Items {
		elements := info.Child("fElements")
		if elements == nil || seen[elements] { // the list also holds schema rules
			continue
		}
		seen[elements] = true
		class := &Class{Name: info.Text("fName"), Version: int(info.Int("fClassVersion")), Checksum: uint32(info.Int("fCheckSum"))}
		class.Members = slices.Grow(class.Members, len(elements.Items))
		for _, e := range elements.Items {
			m := Member{
				Name: e.Text("fName"), Title: e.Text("fTitle"), TypeName: e.Text("fTypeName"),
				Type: int(e.Int("fType")), Length: int(e.Int("fArrayLength")), Dimensions: int(e.Int("fArrayDim")),
				Counter: e.Text("fCountName"),
			}
			if lengths := e.Ints("fMaxIndex"); m.Dimensions > 0 && m.Dimensions <= len(lengths) {
				m.LastLength = int(lengths[m.Dimensions-1])
			}
			class.Members = append(class.Members, m)
		}
		catalog[class.Name] = append(catalog[class.Name], class)
	}
	return catalog, nil
}

// infoElement reads any version of a TStreamerElement, or of a class derived from it,
// as far as we use it. The caller skips the rest.
func (d *decoder) infoElement(class string, version int, o *Object) {
	switch class {
	case "TStreamerInfo", "TStreamerBasicPointer":
		d.members(builtin[class], o)
	case "TStreamerElement":
		for _, m := range builtin[class].Members {
			if m.Name == "fMaxIndex" && version == 1 {
				m.Length = d.Int32()
			}
			d.member(m, o)
		}
	case "TStreamerSTLstring":
		d.object("TStreamerSTL", o)
	default:
		d.object("TStreamerElement", o)
	}
}
