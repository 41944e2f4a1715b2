// Makes the sample files in this directory with CERN ROOT: root -l -b -q samples.C
// They hold layouts that Brine reads but does not write. Entry i has i % 4 values in each list.

#include <ROOT/RNTupleModel.hxx>
#include <ROOT/RNTupleWriter.hxx>

const int kEntries = 12;

void fill(TTree &tree, int basketEntries)
{
   int n;
   short counted[4];
   float matrix[2][3];
   char word[8];
   Double32_t ranged, wide;
   Float16_t shortened;
   struct { double x; int m; int list[4]; } leaves;
   std::vector<double> vector;
   std::string text;
   tree.Branch("n", &n, "n/I");
   tree.Branch("counted", counted, "counted[n]/S");
   tree.Branch("matrix", matrix, "matrix[2][3]/F");
   tree.Branch("word", word, "word/C");
   tree.Branch("ranged", &ranged, "ranged/d[-2,14,10]");
   tree.Branch("wide", &wide, "wide/d[-pi,20]");
   tree.Branch("shortened", &shortened, "shortened/f[0,0,8]");
   tree.Branch("leaves", &leaves, "x/D:m/I:list[m]/I");
   tree.Branch("vector", &vector);
   tree.Branch("text", &text);
   std::vector<std::string> words{"not", "read"};
   tree.Branch("words", &words);
   for (int i = 0; i < kEntries; i++) {
      n = leaves.m = i % 4;
      vector.clear();
      for (int j = 0; j < n; j++) {
         counted[j] = leaves.list[j] = 10 * i + j;
         vector.push_back(10 * i + j);
      }
      for (int j = 0; j < 6; j++)
         matrix[j / 3][j % 3] = 6 * i + j;
      text = std::string(n, 'a' + i);
      strcpy(word, text.c_str());
      ranged = wide = shortened = leaves.x = i - 1.5;
      tree.Fill();
      if ((i + 1) % basketEntries == 0)
         tree.FlushBaskets();
   }
   tree.ResetBranchAddresses();
}

void trees()
{
   TFile file("trees.root", "RECREATE", "", 0);
   file.mkdir("a")->mkdir("b")->cd();
   TTree flushed("flushed", "several baskets");
   fill(flushed, 5);
   flushed.Write();

   file.cd();
   TTree open("open", "the last basket is inside the tree's record");
   fill(open, 5);
   file.WriteTObject(&open);

   TTree bare("bare", "no offset tables");
   ROOT::TIOFeatures features;
   features.Set(ROOT::Experimental::EIOFeatures::kGenerateOffsetMap);
   bare.SetIOFeatures(features);
   fill(bare, 5);
   bare.Write();

   TParameter<double>("gain", 1.5).Write();
   TParameter<double>("gain", 2.5).Write();
   TParameter<bool>("on", true).Write();
   TLine(0, 0, 1, 1).Write("line");
}

void ntuple(const char *path, bool plain)
{
   auto model = ROOT::RNTupleModel::Create();
   auto odd = model->MakeField<bool>("odd");
   auto signedValue = model->MakeField<std::int64_t>("signed");
   auto matrix = model->MakeField<std::array<std::array<float, 3>, 2>>("matrix");
   auto counted = model->MakeField<std::vector<std::int16_t>>("counted");
   auto text = model->MakeField<std::string>("text");
   model->MakeField<std::vector<std::string>>("words");
   const char *reals[] = {"half", "truncated", "quantised"};
   for (int k = 0; k < 3; k++) {
      auto field = std::make_unique<ROOT::RField<double>>(reals[k]);
      if (k == 0)
         field->SetHalfPrecision();
      else if (k == 1)
         field->SetTruncated(17);
      else
         field->SetQuantized(4, {-1.5, 13.5});
      model->AddField(std::move(field));
   }
   ROOT::RNTupleWriteOptions options;
   options.SetInitialUnzippedPageSize(16);
   options.SetMaxUnzippedPageSize(16); // so that entries straddle pages
   if (plain) {
      options.SetCompression(0);
      options.SetEnablePageChecksums(false);
   }
   auto writer = ROOT::RNTupleWriter::Recreate(std::move(model), "ntuple", path, options);
   for (int i = 0; i < kEntries; i++) {
      *odd = i % 2;
      *signedValue = (i - 6) * (1LL << 40);
      counted->clear();
      for (int j = 0; j < i % 4; j++)
         counted->push_back(10 * i + j);
      for (int j = 0; j < 6; j++)
         (*matrix)[j / 3][j % 3] = 6 * i + j;
      *text = std::string(i % 4, 'a' + i);
      for (auto name : reals)
         *writer->GetModel().GetDefaultEntry().GetPtr<double>(name) = i - 1.5;
      writer->Fill();
      if (i == 0)
         writer->CommitCluster(true);
   }
}

void samples()
{
   trees();
   ntuple("ntuple.root", false);
   ntuple("ntuple-plain.root", true);
}
