# In Compose, and in the same Kubernetes namespace, each of these names has an address for every replica.
# The alerts and the dashboard rely on the job names.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: survivor-api
    dns_sd_configs: [{names: [survivor-api-replicas], type: A, port: 8080}]
  - job_name: survivor-worker
    dns_sd_configs: [{names: [survivor-worker-replicas], type: A, port: 8080}]
