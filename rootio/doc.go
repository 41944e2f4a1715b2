// Package rootio reads and writes ROOT files in pure Go. It knows no physics.
//
// [NewWriter] and [NewStreamWriter] write TTrees of scalars, fixed arrays and strings, TH1D, TH2D, TGraph
// and TObjString. [Open] and [OpenStream] read those and much of what other programs write, RNTuples
// included; docs/root.md has the list. Classes are decoded by the file's own streamer info. Every length
// is checked against the file before anything is allocated. Errors do not name the file, which the
// caller knows.
//
// # Layout
//
// All records but the first have 64-bit keys, and the header widens beyond 2,000,000,000 bytes.
//
//	ordinary: header, directory, objects and baskets as they come, streamer info, keys, free segment
//	stream:   header, directory, head objects, tree, streamer info, keys, free segment, baskets
//
// An ordinary file's header is filled in by Close. A stream's is right from the start, since its baskets
// are uncompressed and their number is known. They follow in clusters, one basket of each branch, and
// the last cluster waits for Close. The title "written front to back" marks a stream.
//
// # Pitfalls of the format, and their tests
//
// Names that begin with test_ are in tests/test_root_*.py.
//
//	 1 baskets inside the tree's record     TestBasketInsideTheTreeRecord
//	 2 several compression blocks           TestEntryLongerThanACompressionBlock,
//	                                        test_waveforms_longer_than_a_compression_block
//	 3 LZ4 is a bare block with a hash      test_compression_by_root, test_three_readers_agree
//	 4 a key widens under an open basket    cannot happen; TestOffsetsBeyondTwoGigabytesAndUnmarkedGaps
//	 5 32-bit offsets beyond 2 GB           the same test, and scripts/bigstream
//	 6 baskets with no entries              TestNoBasketIsEmpty, test_baskets_with_no_entries
//	 7 ROOT parses the titles of leaves     TestLeafTitlesAndMaximaAreThoseThatROOTReliesOn,
//	                                        test_three_readers_agree
//	 8 a maximum sizes ROOT's buffer        no counted arrays are written; for strings, the same tests
//	 9 missing streamer info                TestStreamerInfoAgreesWithROOT
//	10 byte counts and TIOFeatures          TestIOFeaturesHaveVersionZeroAndAChecksum, TestCorpus
//	11 offset tables, per basket or absent  TestOffsetTablesRestartInEveryBasket,
//	                                        TestOffsetsAreRebuiltFromTheCounter
//	12 one unsupported branch               TestWhatIsUnsupportedBlocksNothingElse
//	13 a negative version, a zero UUID      TestNegativeVersionInTheHeader; our own UUID is zero
//	14 unmarked gaps between records        TestOffsetsBeyondTwoGigabytesAndUnmarkedGaps
//	15 files that were never closed         TestFileNeverClosedIsRefusedAsSuch
package rootio
