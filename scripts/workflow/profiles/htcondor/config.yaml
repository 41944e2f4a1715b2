# Untested on a pool. The tools and all files must be on a shared file system.
executor: htcondor
jobs: 200
retries: 2
latency-wait: 60
default-resources:
  request_memory: "'1500MB'"
  request_disk: "'2GB'"
  getenv: true
