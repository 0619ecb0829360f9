# Prometheus's settings for one machine. Keep the jobs that you have, and add a target for each process.

global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # A job's name must begin with "tenure", or a target that has never answered goes unnoticed.
  - job_name: tenure-node
    static_configs:
      - targets: ["127.0.0.1:9615"]

  # The address that `tenure agent --listen` was given.
  # - job_name: tenure-agent
  #   static_configs:
  #     - targets: ["127.0.0.1:9616"]

# Without an Alertmanager, alerts show in Prometheus and on the dashboard, and reach nobody.
# alerting:
#   alertmanagers:
#     - static_configs:
#         - targets: ["127.0.0.1:9093"]
