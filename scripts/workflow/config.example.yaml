# Paths count from the directory that snakemake runs in.
files: runs.txt # one raw file per line; with tabs, the LJH files of several channels
filter: filter.root # leave out for frames
results: results
fan_in: 32 # files added by one job

# Each tool's flags, as in a shell. Leave `import` out if the files are Brine streams.
import: --format bin --dtype int16 --sample-rate 1.25MHz
trigger: --threshold 4.5sigma --merge 200us
saltscan: --energies 0.25eV:1keV:48 --seed 1
rlim: --target Si --detector-mass 10g --masses 50MeV:1GeV:20
# hist: --cut 'chi2 < 1.2 && !saturated'
# hist: --cut 'dchi2 > 0' # if the filter has rivals

# For the long chain, put these in place of `saltscan`:
# salt_energies: [2eV, 4eV, 8eV]
# salt: --rate 10Hz --seed 1
# ofilter: --chi2
