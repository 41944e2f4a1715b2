"""Reads files with CERN ROOT and pickles what it finds: read_with_root.py OUTPUT FILE...

It is a process of its own so that the tests see every warning that ROOT prints.
"""

import pickle
import sys
import warnings

import numpy as np

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", r"\s*This distribution of ROOT is in alpha stage")
    import ROOT

ROOT.gROOT.SetBatch()
ROOT.gInterpreter.Declare("""
template <class T> void append(std::vector<double> &all, const T &x) { all.push_back(x); }
template <class T> void append(std::vector<double> &all, const ROOT::RVec<T> &x)
{
   all.insert(all.end(), x.begin(), x.end());
}
template <class T> std::vector<double> through_frame(ROOT::RDataFrame &frame, const std::string &column)
{
   std::vector<double> all;
   frame.Foreach([&](const T &x) { append(all, x); }, {column});
   return all;
}
""")


def doubles(pointer, n):
    return np.frombuffer(pointer, np.float64, n).copy() if n else np.zeros(0)


def read_tree(tree):
    frame = ROOT.RDataFrame(tree)
    found = {}
    for leaf in tree.GetListOfLeaves():
        name = leaf.GetName()
        if leaf.ClassName() == "TLeafC":
            found[name] = {"loop": [leaf.GetValueString() for _ in tree]}
            continue
        tree.SetEstimate(tree.GetEntries() * leaf.GetLenStatic() + 1)
        n = tree.Draw(name, "", "goff")
        drawn = doubles(tree.GetV1(), n)
        taken = ROOT.through_frame[frame.GetColumnType(name)](frame, name)
        found[name] = {"Draw": drawn, "RDataFrame": doubles(taken.data(), taken.size())}
    return found


def edges(axis):
    return [axis.GetBinLowEdge(i + 1) for i in range(axis.GetNbins())] + [axis.GetXmax()]


def read_object(item):
    if item.InheritsFrom("TTree"):
        return read_tree(item)
    if item.InheritsFrom("TObjString"):
        return item.GetName()
    if item.InheritsFrom("TGraph"):
        return {"x": doubles(item.GetX(), item.GetN()), "y": doubles(item.GetY(), item.GetN())}
    cells = range(item.GetNcells())
    return {
        "edges": [edges(axis) for axis in (item.GetXaxis(), item.GetYaxis())[: item.GetDimension()]],
        "content": doubles(item.GetArray(), len(cells)),
        "error": [item.GetBinError(cell) for cell in cells],
    }


def read_file(path):
    with ROOT.TFile.Open(path) as file:
        assert not file.TestBit(ROOT.TFile.kRecovered)
        return {key.GetName(): read_object(key.ReadObj()) for key in file.GetListOfKeys()}


with open(sys.argv[1], "wb") as output:
    pickle.dump({path: read_file(path) for path in sys.argv[2:]}, output)
