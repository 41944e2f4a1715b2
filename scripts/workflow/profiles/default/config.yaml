# Snakemake reads this profile by itself, together with any other that is named.
rerun-incomplete: true
keep-going: true
# Outputs appear whole or not at all, so a lock would only bar the restart after a kill.
nolock: true
