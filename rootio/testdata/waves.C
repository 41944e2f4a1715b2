// Makes waves.root with CERN ROOT: root -l -b -q waves.C
// It holds waveforms as DAQs store them. Sample j of channel c in entry i is 100 i + 10 c + j.

const int kChannels = 3, kSamples = 8;

struct Pad {
   short adc[kSamples];
};

struct Event {
   float grid[kChannels][kSamples];
   std::vector<std::vector<short>> lists{kChannels, std::vector<short>(kSamples)};
   std::vector<Pad> pads{kChannels};
   TArrayI member{kSamples};
   TArrayF *pointer = new TArrayF(kSamples);
   TArrayF *nil = nullptr;
   TArrayD *solid = new TArrayD(kSamples); //->
};

void waves()
{
   TFile file("waves.root", "RECREATE", "", 0);
   TTree tree("waves", "");
   int channels = kChannels;
   unsigned short wave[kChannels][kSamples];
   TArrayS shorts(kSamples);
   TArrayL64 longs(kSamples);
   TArrayD doubles(kSamples);
   Event event;
   tree.Branch("channels", &channels, "channels/I");
   tree.Branch("fixed", wave, "fixed[3][8]/s");
   tree.Branch("counted", wave, "counted[channels][8]/s");
   tree.Branch("shorts", &shorts);
   tree.Branch("longs", &longs);
   tree.Branch("doubles", &doubles, 32000, 0);
   tree.Branch("event", &event);
   for (int i = 0; i < 5; i++) {
      for (int j = 0; j < kSamples; j++) {
         shorts[j] = longs[j] = doubles[j] = event.member[j] = (*event.pointer)[j] = (*event.solid)[j] = 100 * i + j;
         for (int c = 0; c < kChannels; c++)
            wave[c][j] = event.grid[c][j] = event.lists[c][j] = event.pads[c].adc[j] = 100 * i + 10 * c + j;
      }
      tree.Fill();
      if (i == 2)
         tree.FlushBaskets();
   }
   tree.Write();
}
