global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: redoubt
    authorization:
      # The output of: redoubt token
      credentials_file: redoubt-token
    static_configs:
      - targets: ["db1:3310", "db2:3310", "db3:3310"]
