package streamer

// The tables below give the versions, checksums and members of the classes that we write, as ROOT 6
// declares them, with the values that ROOT gives a new object. They drive both the encoder and the
// streamer info, so the two cannot disagree.

func base(name string) Member {
	code := map[string]int{"TObject": baseObject, "TNamed": baseNamed}[name]
	return Member{Name: name, TypeName: "BASE", Type: code}
}

func num(code int, name string, value any) Member {
	return Member{Name: name, TypeName: numbers[code].name, Type: code, Default: value}
}

func counted(code int, name, counter string) Member {
	return Member{Name: name, TypeName: numbers[code].name + "*", Type: Counted + code, Title: "[" + counter + "]", Counter: counter}
}

func text(name string) Member { return Member{Name: name, TypeName: "TString", Type: TString} }

func object(code int, class, name string) Member {
	m := Member{Name: name, TypeName: class, Type: code}
	if code == pointer || code == solidPointer {
		m.TypeName += "*"
	}
	if code == solidPointer {
		m.Title = "->"
	}
	return m
}

func leafClass(name string, checksum uint32, code int) *Class {
	return &Class{name, 1, checksum, []Member{base("TLeaf"), num(code, "fMinimum", 0), num(code, "fMaximum", 0)}}
}

const unset = -1111.0 // ROOT's mark for an axis limit that the data decide

var coreClasses = []*Class{
	{"TObject", 1, 0x901bc02d, []Member{num(UInt, "fUniqueID", 0), num(Bits, "fBits", 0)}},
	{"TNamed", 1, 0xdfb74a3c, []Member{base("TObject"), text("fName"), text("fTitle")}},
	{"TString", 2, 0x00017419, nil},
	{"TObjString", 1, 0x9c8e4800, []Member{base("TObject"), text("fString")}},
	{"TCollection", 3, 0x57e3cb9c, []Member{base("TObject"), text("fName"), num(Int, "fSize", 0)}},
	{"TSeqCollection", 0, 0xfc6c3bc6, []Member{base("TCollection")}},
	{"TList", 5, 0x69c5c3bb, []Member{base("TSeqCollection")}},
	{"THashList", 0, 0xcc7e49c1, []Member{base("TList")}},
	{"TObjArray", 3, 0xa99e6552, []Member{base("TSeqCollection"), num(Int, "fLowerBound", 0), num(Int, "fLast", 0)}},
	{"TAttLine", 2, 0x94074549, []Member{num(Short, "fLineColor", 602), num(Short, "fLineStyle", 1), num(Short, "fLineWidth", 1)}},
	{"TAttFill", 2, 0xffd92a92, []Member{num(Short, "fFillColor", 0), num(Short, "fFillStyle", 1001)}},
	{"TAttMarker", 2, 0x291d8bec, []Member{num(Short, "fMarkerColor", 1), num(Short, "fMarkerStyle", 1), num(Float, "fMarkerSize", 1)}},
}

var treeClasses = []*Class{
	{"ROOT::TIOFeatures", 1, 0x1aa12f10, []Member{num(UChar, "fIOBits", 0)}},
	{"TTree", 20, 0x7264e07f, []Member{
		base("TNamed"), base("TAttLine"), base("TAttFill"), base("TAttMarker"),
		num(Long64, "fEntries", 0), num(Long64, "fTotBytes", 0), num(Long64, "fZipBytes", 0),
		num(Long64, "fSavedBytes", 0), num(Long64, "fFlushedBytes", 0), num(Double, "fWeight", 1),
		num(Int, "fTimerInterval", 0), num(Int, "fScanField", 25), num(Int, "fUpdate", 0),
		num(Int, "fDefaultEntryOffsetLen", 1000), num(Counter, "fNClusterRange", 0),
		num(Long64, "fMaxEntries", 1e12), num(Long64, "fMaxEntryLoop", 1e12), num(Long64, "fMaxVirtualSize", 0),
		num(Long64, "fAutoSave", -3e8), num(Long64, "fAutoFlush", -3e7), num(Long64, "fEstimate", 1e6),
		counted(Long64, "fClusterRangeEnd", "fNClusterRange"), counted(Long64, "fClusterSize", "fNClusterRange"),
		object(nestedAny, "ROOT::TIOFeatures", "fIOFeatures"),
		object(nested, "TObjArray", "fBranches"), object(nested, "TObjArray", "fLeaves"),
		object(pointer, "TList", "fAliases"),
		object(nestedAny, "TArrayD", "fIndexValues"), object(nestedAny, "TArrayI", "fIndex"),
		object(pointer, "TVirtualIndex", "fTreeIndex"), object(pointer, "TList", "fFriends"),
		object(pointer, "TList", "fUserInfo"), object(pointer, "TBranchRef", "fBranchRef"),
	}},
	{"TBranch", 13, 0x10978aac, []Member{
		base("TNamed"), base("TAttFill"),
		num(Int, "fCompress", 0), num(Int, "fBasketSize", 32000), num(Int, "fEntryOffsetLen", 0),
		num(Int, "fWriteBasket", 0), num(Long64, "fEntryNumber", 0),
		object(nestedAny, "ROOT::TIOFeatures", "fIOFeatures"),
		num(Int, "fOffset", 0), num(Counter, "fMaxBaskets", 0), num(Int, "fSplitLevel", 0),
		num(Long64, "fEntries", 0), num(Long64, "fFirstEntry", 0), num(Long64, "fTotBytes", 0), num(Long64, "fZipBytes", 0),
		object(nested, "TObjArray", "fBranches"), object(nested, "TObjArray", "fLeaves"), object(nested, "TObjArray", "fBaskets"),
		counted(Int, "fBasketBytes", "fMaxBaskets"), counted(Long64, "fBasketEntry", "fMaxBaskets"),
		counted(Long64, "fBasketSeek", "fMaxBaskets"), text("fFileName"),
	}},
	{"TLeaf", 2, 0x6d1e8152, []Member{
		base("TNamed"), num(Int, "fLen", 1), num(Int, "fLenType", 0), num(Int, "fOffset", 0),
		num(Bool, "fIsRange", 0), num(Bool, "fIsUnsigned", 0), object(pointer, "TLeaf", "fLeafCount"),
	}},
	leafClass("TLeafO", 0x02ae48d3, Bool), leafClass("TLeafB", 0x0f1e4b5e, Char),
	leafClass("TLeafS", 0x150ceecf, Short), leafClass("TLeafI", 0x7e6aae19, Int),
	leafClass("TLeafL", 0xde320862, Long64), leafClass("TLeafF", 0x3add9d72, Float),
	leafClass("TLeafD", 0x118e8776, Double), leafClass("TLeafC", 0xfbe3b2f3, Int),
}

var plotClasses = []*Class{
	{"TAttAxis", 4, 0x5c6fff3e, []Member{
		num(Int, "fNdivisions", 510), num(Short, "fAxisColor", 1), num(Short, "fLabelColor", 1), num(Short, "fLabelFont", 42),
		num(Float, "fLabelOffset", 0.005), num(Float, "fLabelSize", 0.035), num(Float, "fTickLength", 0.03),
		num(Float, "fTitleOffset", 1), num(Float, "fTitleSize", 0.035), num(Short, "fTitleColor", 1), num(Short, "fTitleFont", 42),
	}},
	{"TAxis", 10, 0x5a496e70, []Member{
		base("TNamed"), base("TAttAxis"),
		num(Int, "fNbins", 1), num(Double, "fXmin", 0), num(Double, "fXmax", 1), object(nestedAny, "TArrayD", "fXbins"),
		num(Int, "fFirst", 0), num(Int, "fLast", 0), num(UShort, "fBits2", 0), num(Bool, "fTimeDisplay", 0),
		text("fTimeFormat"), object(pointer, "THashList", "fLabels"), object(pointer, "TList", "fModLabs"),
	}},
	{"TH1", 8, 0x1c3740c4, []Member{
		base("TNamed"), base("TAttLine"), base("TAttFill"), base("TAttMarker"), num(Int, "fNcells", 0),
		object(nested, "TAxis", "fXaxis"), object(nested, "TAxis", "fYaxis"), object(nested, "TAxis", "fZaxis"),
		num(Short, "fBarOffset", 0), num(Short, "fBarWidth", 1000), num(Double, "fEntries", 0),
		num(Double, "fTsumw", 0), num(Double, "fTsumw2", 0), num(Double, "fTsumwx", 0), num(Double, "fTsumwx2", 0),
		num(Double, "fMaximum", unset), num(Double, "fMinimum", unset), num(Double, "fNormFactor", 0),
		object(nestedAny, "TArrayD", "fContour"), object(nestedAny, "TArrayD", "fSumw2"), text("fOption"),
		object(solidPointer, "TList", "fFunctions"), num(Counter, "fBufferSize", 0), counted(Double, "fBuffer", "fBufferSize"),
		{Name: "fBinStatErrOpt", TypeName: "TH1::EBinErrorOpt", Type: Int},
		{Name: "fStatOverflows", TypeName: "TH1::EStatOverflows", Type: Int, Default: 2},
	}},
	{"TH2", 5, 0x0182347f, []Member{
		base("TH1"), num(Double, "fScalefactor", 1), num(Double, "fTsumwy", 0), num(Double, "fTsumwy2", 0), num(Double, "fTsumwxy", 0),
	}},
	{"TH1D", 3, 0xf9b1569f, []Member{base("TH1"), base("TArrayD")}},
	{"TH2D", 4, 0x7fba82f0, []Member{base("TH2"), base("TArrayD")}},
	{"TGraph", 5, 0xb932984f, []Member{
		base("TNamed"), base("TAttLine"), base("TAttFill"), base("TAttMarker"),
		num(Counter, "fNpoints", 0), counted(Double, "fX", "fNpoints"), counted(Double, "fY", "fNpoints"),
		object(pointer, "TList", "fFunctions"), object(pointer, "TH1F", "fHistogram"),
		num(Double, "fMinimum", unset), num(Double, "fMaximum", unset), text("fOption"),
	}},
}

// arrayBase is named as a base of the histograms, but no file describes it.
var arrayBase = &Class{Name: "TArrayD", Version: 1, Checksum: 0x7139ef34}

// infoClasses are those of the streamer info itself, which no file describes either.
var infoClasses = []*Class{
	{"TStreamerInfo", 9, 0, []Member{
		base("TNamed"), num(UInt, "fCheckSum", 0), num(Int, "fClassVersion", 0), object(pointer, "TObjArray", "fElements"),
	}},
	{"TStreamerElement", 4, 0, []Member{
		base("TNamed"), num(Int, "fType", 0), num(Int, "fSize", 0), num(Int, "fArrayLength", 0), num(Int, "fArrayDim", 0),
		{Name: "fMaxIndex", Type: FixedArray + Int, Length: 5}, text("fTypeName"),
	}},
	{"TStreamerBase", 3, 0, []Member{base("TStreamerElement"), num(Int, "fBaseVersion", 0)}},
	{"TStreamerBasicPointer", 2, 0, []Member{
		base("TStreamerElement"), num(Int, "fCountVersion", 0), text("fCountName"), text("fCountClass"),
	}},
	{"TStreamerBasicType", 2, 0, []Member{base("TStreamerElement")}},
	{"TStreamerString", 2, 0, []Member{base("TStreamerElement")}},
	{"TStreamerObject", 2, 0, []Member{base("TStreamerElement")}},
	{"TStreamerObjectAny", 2, 0, []Member{base("TStreamerElement")}},
	{"TStreamerObjectPointer", 2, 0, []Member{base("TStreamerElement")}},
}

var builtin = func() map[string]*Class {
	byName := map[string]*Class{arrayBase.Name: arrayBase}
	for _, table := range [][]*Class{coreClasses, treeClasses, plotClasses, infoClasses} {
		for _, class := range table {
			byName[class.Name] = class
		}
	}
	return byName
}()
