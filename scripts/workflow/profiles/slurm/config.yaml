executor: slurm
jobs: 200
retries: 2
latency-wait: 60
default-resources:
  mem_mb: 1500 # up to five stages of 200 MiB, and Snakemake
  runtime: 120 # minutes
  # slurm_account: my-account
  # slurm_partition: my-partition
